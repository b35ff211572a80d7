"""The surveys, and the areas flown and treated."""

import codecs
import re
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from pestgeo.bundle import PRESETS
from pestgeo.config.base import InputPath, PercentUnit, Section, VectorSource, as_list


def preset_names() -> list[str]:
    return sorted(path.stem for path in PRESETS.glob("*.yaml"))


#: One name, or several.
Names = Annotated[list[str], BeforeValidator(as_list)]
Year = Annotated[int, Field(ge=1900, le=2100)]
Share = Annotated[float, Field(ge=0, le=1)]
#: The percentage of trees killed in each class. None: the class is not red attack.
Severities = dict[str, Annotated[float, Field(ge=0, le=100)] | None]


RasterUnits = Literal["trees_per_cell", "trees_per_ha", "percent", "classes", "year_of_death"]
UNITS_IN_WORDS = (
    "trees_per_cell (trees in each pixel), trees_per_ha, percent (of the stems killed), "
    "classes or year_of_death"
)

_OF_ANY_RASTER = {"path", "units", "layer", "crs", "no_data", "duplicates"}
_OF_ANY_RASTER |= {"band", "first_year", "nodata_means", "dated_by"}
_OF_A_SERIES = {"year", "year_pattern"}
_OF_A_STAND = {"percent_of", "stand_stems_per_ha"}
#: The further keys that each kind of raster takes.
_OF_UNITS = {
    "trees_per_cell": _OF_A_SERIES | {"scale"},
    "trees_per_ha": _OF_A_SERIES | {"scale"},
    "percent": _OF_A_SERIES | _OF_A_STAND | {"scale", "percent_unit"},
    "classes": _OF_A_SERIES | _OF_A_STAND | {"class_trees", "severity_percent"},
    "year_of_death": _OF_A_STAND | {"last_year", "trees_per_pixel", "percent_killed"},
}


class YearColumn(Section):
    year: Names = []


class RecordColumns(YearColumn):
    """For each thing that a record can say, the columns to try in turn."""

    x: Names = []
    y: Names = []
    pest: Names = []
    damage: Names = []


class SurveyColumns(RecordColumns):
    count: Names = []
    count_class: Names = []
    density: Names = []
    percent: Names = []
    severity: Names = []
    stage: Names = []
    host: Names = []


class RecordFormat(Section):
    """How records are written, whether they were made from the air or on foot."""

    layer: str | None = None
    leave_out: Names = []
    crs: str | None = None
    where: str | None = None
    columns: RecordColumns = RecordColumns()
    pests: Names = []
    damage_types: Names = []
    duplicates: Literal["refuse", "keep"] = "refuse"
    no_data: Annotated[list[float], BeforeValidator(as_list)] = []
    year_pattern: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        try:
            "".encode(codecs.lookup(encoding or "ascii").name)
        except LookupError:
            raise ValueError("this encoding is unknown. Use a name such as utf-8 or cp1252") from None
        return encoding

    @field_validator("year_pattern")
    @classmethod
    def _one_group(cls, pattern: str | None) -> str | None:
        try:
            if pattern is None or re.compile(pattern).groups == 1:
                return pattern
        except re.error:
            pass
        raise ValueError(r"give a regular expression with one group, such as 'survey(\d+)'")


class SurveyFormat(RecordFormat):
    """How an agency writes its surveys: the keys that a preset can hold."""

    columns: SurveyColumns = SurveyColumns()
    class_trees: dict[str, Annotated[float, Field(ge=0)]] = {}
    density_unit: Literal["per_acre", "per_ha"] | None = None
    percent_unit: PercentUnit | None = None
    percent_of: Literal["pine", "all_trees"] = "pine"
    severity_percent: Severities = {}
    severity_percent_before: dict[Year, Severities] = {}
    stand_stems_per_ha: float | None = Field(None, gt=0)
    trees_per_point: float | None = Field(None, gt=0)
    flown_layer: str | None = None


class RecordSource(RecordFormat):
    path: InputPath
    preset: InputPath | None = None
    year: Year | None = None

    @field_validator("preset", mode="before")
    @classmethod
    def _name_or_file(cls, preset: Any) -> Any:
        if not isinstance(preset, str) or Path(preset).suffix.lower() in (".yaml", ".yml"):
            return preset
        names = preset_names()
        if preset.lower() in names:
            return PRESETS / f"{preset.lower()}.yaml"
        near = get_close_matches(preset.lower(), names, n=1)
        guess = f" Did you mean {near[0]}?" if near else ""
        raise ValueError(
            f"there is no such preset.{guess} Use {', '.join(names)}, or a .yaml file of your own"
        )


class RasterFormat(Section):
    """The keys that only a raster has."""

    units: RasterUnits | None = None
    band: int | None = Field(None, ge=1)
    scale: float = Field(1, gt=0)
    nodata_means: Literal["not_seen", "none_killed"] = "not_seen"
    dated_by: Literal["red", "attack"] = "red"
    first_year: Year | None = None  #: Of band 1, or the first that a map of the year of death watched.
    last_year: Year | None = None
    trees_per_pixel: float | None = Field(None, gt=0)
    percent_killed: float | None = Field(None, gt=0, le=100)


class SurveyConfig(RasterFormat, SurveyFormat, RecordSource):
    columns: SurveyColumns = SurveyColumns()

    @property
    def is_by_percent(self) -> bool:
        """Whether a raster's trees are a share of the stems."""
        return self.units == "percent" or bool(self.severity_percent or self.percent_killed)

    @model_validator(mode="after")
    def _keys_that_go_together(self) -> Self:
        given = {key for key in self.model_fields_set if getattr(self, key) is not None}
        if self.units is None:
            if stray := given & RasterFormat.model_fields.keys():
                raise ValueError(
                    f"`{min(stray)}` is for rasters. Remove it, or say what the pixels hold with `units`: "
                    f"{UNITS_IN_WORDS}"
                )
            return self
        allowed = _OF_ANY_RASTER | _OF_UNITS[self.units]
        if stray := given - allowed:
            raise ValueError(
                f"`{min(stray)}` means nothing for a raster of {self.units}. Remove it, or remove `units` if "
                f"the survey is no raster. Such a raster takes: {', '.join(sorted(allowed))}"
            )
        if self.units == "classes":
            self._check_classes()
        if self.units == "year_of_death":
            self._check_year_of_death()
        if not self.is_by_percent and (stray := given & _OF_A_STAND):
            raise ValueError(
                f"`{min(stray)}` is for percentages, and these pixels stand for trees. Remove it"
            )
        if self.year and self.first_year:
            raise ValueError("give `year` for one survey, or `first_year` for a band of each year, not both")
        return self

    def _check_classes(self) -> None:
        if bool(self.class_trees) == bool(self.severity_percent):
            raise ValueError(
                "say what each class stands for, in one of two ways: the trees in a pixel, as in "
                "`class_trees: {1: 2, 2: 10}`, or the percent killed, as in `severity_percent: {1: 5, 2: 20}`"
            )
        for code in self.class_trees or self.severity_percent:
            if not re.fullmatch(r"-?\d+(\.0)?", code):
                raise ValueError(
                    f"'{code}' is no class of a raster. Give the whole number that its pixels hold"
                )

    def _check_year_of_death(self) -> None:
        if not (self.first_year and self.last_year and self.first_year <= self.last_year):
            raise ValueError(
                "a raster of the year of death does not show which years were watched and found clean. Give "
                "the first and the last of them, as in `first_year: 2001` and `last_year: 2023`"
            )
        if bool(self.trees_per_pixel) == bool(self.percent_killed):
            raise ValueError(
                "say what died in a pixel that has a year, in one of two ways: so many trees, as in "
                "`trees_per_pixel: 20`, or a share of its stems, as in `percent_killed: 60`"
            )


class AreaConfig(VectorSource):
    columns: YearColumn = YearColumn()
    year: Year | None = None


class TreatedColumns(YearColumn):
    felled: Names = []
    share: Names = []  #: Of a polygon, that was treated.


class TreatedConfig(AreaConfig):
    """The last three keys say what a record without a count stands for."""

    columns: TreatedColumns = TreatedColumns()
    trees_per_point: float | None = Field(None, ge=0, le=100_000)
    pine_removed: Share | None = None
    beetles_removed: Share | None = None
