"""Crews, costs and the plan, and the districts by which it is summed."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from pestgeo.config.base import Section, VectorSource, as_sources
from pestgeo.config.host import RasterConfig
from pestgeo.control.search.costs import Costs

Positive = Annotated[float, Field(gt=0)]


class DistrictsConfig(VectorSource):
    name: str | None = None  #: The column of names. None: the only one that looks like it.


class ZonesConfig(VectorSource):
    name_column: str = "name"
    budget_column: str | None = "budget"  #: None: no zone has a budget yet.
    aim_column: str = "aim"


class AccessCostConfig(RasterConfig):
    units: Literal["per_ha", "per_visit", "survey_multiplier"]


class ClosedLoopConfig(Section):
    years: int = Field(3, ge=0, le=10)
    replicates: int = Field(6, ge=2, le=1000)
    most_cells: int | None = Field(None, ge=2500)  #: A larger map is cut to a block. None: no map is.


class ManagementConfig(Section):
    budget: float = Field(144_000, ge=0)
    survey_cost_per_ha: float = Field(231, ge=0)
    removal_cost_per_tree: float = Field(181, ge=0)
    detection: float = Field(0.89, ge=0, le=1)
    benefit: Literal["trees_removed", "trees_saved"] = "trees_removed"
    horizon_years: int = Field(3, ge=1, le=10)
    budget_multiples: tuple[Positive, ...] = Field((1, 3, 10), max_length=12)
    replicates: int | None = Field(None, ge=1, le=1_000_000)
    no_treatment: Annotated[list[VectorSource], BeforeValidator(as_sources)] = []
    zones: ZonesConfig | None = None
    access_cost: AccessCostConfig | None = None
    days_per_block: float = Field(5, gt=0, le=100)
    travel_cost_per_block: float = Field(0, ge=0)
    closed_loop: ClosedLoopConfig = ClosedLoopConfig()

    @property
    def costs(self) -> Costs:
        return Costs(**self.model_dump(include=set(Costs.__dataclass_fields__)))

    @property
    def multiples(self) -> list[float]:
        """The multiples of the budget that are compared, always with the budget itself."""
        return sorted({1.0, *map(float, self.budget_multiples)})
