"""The forecast model, its hindcasts and its projection."""

from typing import Any, Literal

from pydantic import Field, model_validator

from pestgeo.config.base import Section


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
