"""Traps and synchrony."""

import datetime
from typing import Literal, Self

from pydantic import Field, model_validator

from pestgeo.config.base import InputPath, Section


class LevyConfig(Section):
    """Insects that take Cauchy steps, and their field."""

    scale_m: float = Field(gt=0)  #: Half of a day's moves along any axis are longer.
    depth_m: float = Field(gt=0)
    fenced: bool = False
    steps_per_day: float = Field(100, gt=0)


class TrapsConfig(Section):
    path: InputPath
    diffusion: float | None = Field(None, gt=0)  #: Square metres a day.
    levy: LevyConfig | None = None
    shape: Literal["line", "circle"]
    size_m: float | None = Field(None, gt=0)  #: A line trap's length or a circular trap's radius.
    start: float | datetime.date | None = None  #: When the traps were set.
    crs: str | None = None
    patch_width_m: float | None = Field(None, gt=0)
    tolerance: float = Field(0.25, ge=0.01, lt=1)

    @model_validator(mode="after")
    def _one_way_of_moving(self) -> Self:
        if (self.diffusion is None) == (self.levy is None):
            raise ValueError(
                "the counts do not show how fast the insects move. Give either `diffusion` (--diffusion) or, "
                "if they take some very long steps, `levy` (--levy-scale and --field-depth), but not both"
            )
        if self.levy and self.shape != "line":
            raise ValueError(
                "only a line trap measures insects that take Lévy steps: a round trap's counts do not show "
                "whether long steps pass over it. Use a trench along the field's side"
            )
        return self


class SynchronyConfig(Section):
    block_km: float | None = Field(None, gt=0)
    path: InputPath | None = None  #: Series from monitoring sites, analysed as well as the blocks.
    crs: str | None = None
    max_lag: int = Field(3, ge=0, le=10)
    error_rate: float = Field(0.05, ge=0.005, le=0.2)
    linked_only: bool = False  #: The table of pairs leaves out those that could be chance.
