"""Crews, costs and the plan."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from pestgeo.config.base import InputPath, Section
from pestgeo.config.host import RasterConfig

Positive = Annotated[float, Field(gt=0)]


class NoTreatmentConfig(Section):
    path: InputPath
    layer: str | None = None
    crs: str | None = None
    where: str | None = None


class ZonesConfig(NoTreatmentConfig):
    name_column: str = "name"
    budget_column: str = "budget"


class AccessCostConfig(RasterConfig):
    units: Literal["per_ha", "per_visit", "survey_multiplier"]


class ClosedLoopConfig(Section):
    years: int = Field(3, ge=0, le=10)
    replicates: int = Field(6, ge=2, le=1000)
    #: Every strategy, budget, replicate and year needs its own forecast, so a larger map is cut to a block.
    most_cells: int = Field(600 * 600, ge=2500)


class ManagementConfig(Section):
    budget: float = Field(144_000, ge=0)
    survey_cost_per_ha: float = Field(231, ge=0)
    removal_cost_per_tree: float = Field(181, ge=0)
    detection: float = Field(0.89, ge=0, le=1)
    benefit: Literal["trees_removed", "trees_saved"] = "trees_removed"
    horizon_years: int = Field(3, ge=1, le=10)
    budget_multiples: tuple[Positive, ...] = Field((1, 3, 10), max_length=12)
    replicates: int | None = Field(None, ge=1, le=1_000_000)
    no_treatment: list[NoTreatmentConfig] = []
    zones: ZonesConfig | None = None
    access_cost: AccessCostConfig | None = None
    closed_loop: ClosedLoopConfig = ClosedLoopConfig()

    @field_validator("no_treatment", mode="before")
    @classmethod
    def _one_or_many(cls, sources: Any) -> Any:
        listed = [] if sources is None else sources if isinstance(sources, list) else [sources]
        return [{"path": source} if isinstance(source, str) else source for source in listed]

    @field_validator("zones", mode="before")
    @classmethod
    def _path_alone(cls, zones: Any) -> Any:
        return {"path": zones} if isinstance(zones, str) else zones

    @property
    def multiples(self) -> list[float]:
        """The multiples of the budget that are compared, always with the budget itself."""
        return sorted({1.0, *map(float, self.budget_multiples)})
