"""Traps and synchrony."""

import datetime
from typing import Literal

from pydantic import Field

from pestgeo.config.base import InputPath, Section


class TrapsConfig(Section):
    path: InputPath
    diffusion: float = Field(gt=0)  #: Square metres a day.
    shape: Literal["line", "circle"]
    size_m: float | None = Field(None, gt=0)  #: A line trap's length or a circular trap's radius.
    start: float | datetime.date | None = None  #: When the traps were set.
    crs: str | None = None
    patch_width_m: float | None = Field(None, gt=0)
    tolerance: float = Field(0.25, ge=0.01, lt=1)


class SynchronyConfig(Section):
    block_km: float | None = Field(None, gt=0)
    path: InputPath | None = None  #: Series from monitoring sites, analysed as well as the blocks.
    crs: str | None = None
    max_lag: int = Field(3, ge=0, le=10)
    error_rate: float = Field(0.05, ge=0.005, le=0.2)
