"""The beetles' productivity and kernel, and the forecast model with its hindcasts and projection."""

from statistics import fmean
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from pestgeo.config.base import Section

RValue = Annotated[float, Field(gt=0, le=100)]


class QuantileConfig(Section):
    share: float = Field(gt=0, lt=1)
    within_m: float = Field(ge=0.1, le=1e6)


class SpreadConfig(Section):
    r_value: RValue = 1.33
    r_values: dict[Annotated[int, Field(ge=1900, le=2100)], RValue] = {}
    kernel: Literal["best", "bessel", "gaussian"] = "best"
    scale_m: float | None = Field(None, ge=0.1, le=1e6)
    quantile: QuantileConfig | None = None

    @model_validator(mode="after")
    def _one_scale(self) -> Self:
        if self.scale_m is not None and self.quantile is not None:
            raise ValueError("scale_m and quantile both set the kernel's scale. Keep one of them")
        return self

    @model_validator(mode="after")
    def _own_r_values_first(self) -> Self:
        """Filling the other years with a value from another forest would invent booms and crashes."""
        if self.r_values and "r_value" not in self.model_fields_set:
            object.__setattr__(self, "r_value", fmean(self.r_values.values()))
        return self


class WindConfig(Section):
    from_degrees: float = Field(ge=0, le=360)
    drift_m: float = Field(2000, ge=1, le=100_000)


class ModelConfig(Section):
    name: Literal["calibrated", "published"] = "calibrated"
    hindcast_years: int = Field(5, ge=1, le=50)
    projection_years: int = Field(3, ge=1, le=10)
    projection_replicates: int | None = Field(None, ge=19, le=999)
    wind: WindConfig | None = None

    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, keys: Any) -> Any:
        return {"name": keys} if isinstance(keys, str) else keys
