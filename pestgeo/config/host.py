"""The grid, the host and covariates."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from pestgeo.config.base import InputPath, PercentUnit, Section, Source, as_list
from pestgeo.config.surveys import Names, Year

HostUnits = Literal["m3_per_ha", "stems_per_ha", "stems_per_cell", "percent"]
Coordinate = Annotated[float, Field(ge=-1e8, le=1e8)]

#: Pines in the inventories of British Columbia and Alberta.
PINE_CODES = ["P", "PA", "PF", "PJ", "PL", "PLC", "PLI", "PW", "PXJ", "PY"]
_FROM_VOLUME = "stem_curve", "yield_table", "mean_stem_volume_m3"


class GridConfig(Section):
    crs: str | None = None
    cell_size: float = Field(250, gt=0, le=100_000)
    origin: tuple[Coordinate, Coordinate] | None = None  #: The x and y of any cell's corner.


class RasterConfig(Source):
    """A raster or its tiles."""

    band: int | None = Field(None, ge=1)
    nodata: float | None = None
    scale: float = Field(1, gt=0)
    column: str | None = None  #: Of the attribute table, or of the host's polygons.


class CovariateConfig(RasterConfig):
    first_year: Year | None = None  #: Of the first band, if the file does not say.


class HostConfig(RasterConfig):
    units: HostUnits
    nodata_means: Literal["unknown", "no_pine"] = "unknown"
    year: int | None = Field(None, ge=1900, le=2100)
    species: Annotated[list[RasterConfig], BeforeValidator(as_list)] = []

    where: str | None = None
    percent_columns: Names = []
    species_columns: dict[str, str] = {}
    pine_codes: Names = PINE_CODES
    percent_unit: PercentUnit | None = None

    stem_curve: Literal["lodgepole"] | None = None
    yield_table: InputPath | None = None
    mean_stem_volume_m3: float = Field(0.25, gt=0)
    full_cover_stems_per_ha: float = Field(1125, gt=0)

    @model_validator(mode="after")
    def _keys_that_go_together(self) -> Self:
        given = self.model_fields_set
        if self.column is None and (self.where or self.percent_columns or self.species_columns):
            raise ValueError(
                "where, percent_columns and species_columns are for inventory polygons. Add `column`"
            )
        has_percentages = self.units == "percent" or self.percent_columns or self.species_columns
        if self.percent_unit and not (self.column and has_percentages):
            raise ValueError(
                "percent_unit is for the percentages of inventory polygons. For a raster, give `scale`: 100 "
                "for shares, or 10 for tenths"
            )
        ways = [key for key in _FROM_VOLUME if key in given and getattr(self, key) is not None]
        if ways and self.units != "m3_per_ha":
            raise ValueError(
                f"`{ways[0]}` converts volumes, so units must be m3_per_ha. Remove it if they are not"
            )
        if len(ways) > 1:
            raise ValueError(f"give either {ways[0]} or {ways[1]}, not both")
        return self
