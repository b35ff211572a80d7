"""Functional responses."""

from typing import Annotated, Literal

from pydantic import Field

from pestgeo.config.base import InputPath, Section
from pestgeo.config.management import Positive


class ResponseConfig(Section):
    """What is left as None comes from the survey, or from the paper where there is no survey."""

    strategy: Literal["red_top", "adaptive", "random_a", "random_b"] = "red_top"
    search_area: int | None = Field(None, ge=1, le=10_000)
    follow_finds: bool = True
    pattern: Literal["neyman_scott", "poisson", "negative_binomial", "regular"] = "neyman_scott"
    spread: Literal["gaussian", "exponential"] | None = None
    trees_per_cluster: float | None = Field(None, ge=0.01, le=1e7)
    cluster_radius_m: Positive | None = None
    size_variation: float | None = Field(None, ge=0, le=3)
    radius_variation: float | None = Field(None, ge=0, le=3)
    red_trees: Literal["second_draw", "centres", "patches"] | None = None
    persistence: float | None = Field(None, ge=0, le=1)
    clumping: Positive | None = None
    trees_per_ha: tuple[Annotated[float, Field(gt=0, le=2000)], ...] | None = Field(
        None, min_length=1, max_length=200
    )
    replicates: int = Field(500, ge=2, le=100_000)
    remove_share: float = Field(0.5, ge=0, le=1)
    leave_per_ha: float = Field(0.5, ge=0)
    records: InputPath | None = None
    crew_aggregation: float = Field(0.5, ge=0, le=1)
