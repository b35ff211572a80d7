"""Eradication of isolated patches, and of a pest that must find a mate."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from pestgeo.config.base import InputPath, Section


class SeasonConfig(Section):
    """Rates of the mating season. Those left out take the library's illustrative values."""

    search_rate: float | None = Field(None, gt=0)
    lure_rate: float | None = Field(None, ge=0)
    male_peak_day: float | None = Field(None, ge=0)
    female_peak_day: float | None = Field(None, ge=0)
    male_spread_days: float | None = Field(None, gt=0)
    female_spread_days: float | None = Field(None, gt=0)
    male_mortality: float | None = Field(None, ge=0)
    female_mortality: float | None = Field(None, ge=0)
    coupled_days: float | None = Field(None, gt=0)
    resting_days: float | None = Field(None, gt=0)
    lured_days: float | None = Field(None, gt=0)
    mating_success: float | None = Field(None, gt=0, le=1)
    days: float | None = Field(None, gt=0, le=366)


class PredationConfig(Section):
    predators: float = Field(ge=0)
    attack_rate: float = Field(ge=0)
    handling_days: float = Field(ge=0)
    days: int = Field(ge=0, le=366)


class TacticsConfig(Section):
    """Prices and limits. Those left out take the library's values."""

    spray_cost: float | None = Field(None, ge=0)
    spray_kill: float | None = Field(None, gt=0, lt=1)
    disruption_cost: float | None = Field(None, ge=0)
    flake_cost: float | None = Field(None, ge=0)
    effective_flakes: float | None = Field(None, ge=0, le=1)
    max_kill: float | None = Field(None, ge=0, lt=1)
    max_flakes: float | None = Field(None, ge=0)


class PestConfig(Section):
    """A pest with a mate-finding Allee effect, and what may be done against it."""

    model: Literal["season", "hyperbolic", "exponential"] = "season"
    density: float | None = Field(None, gt=0, le=1e9)
    growth: float | None = Field(None, gt=0, le=1e6)
    theta: float | None = Field(None, gt=0)
    experiment: InputPath | None = None
    confidence: float = Field(0.9, ge=0.5, le=0.999)
    budget: float | None = Field(None, ge=0)
    years: int = Field(10, ge=1, le=50)
    season: SeasonConfig = SeasonConfig()
    predation: PredationConfig | None = None
    tactics: TacticsConfig = TacticsConfig()

    @model_validator(mode="before")
    @classmethod
    def _model_that_takes_theta(cls, keys: Any) -> Any:
        """An experiment or a θ asks for the model that Berec uses with it."""
        if isinstance(keys, dict) and "model" not in keys:
            if keys.get("experiment") is not None:
                return {**keys, "model": "exponential"}
            if keys.get("theta") is not None:
                return {**keys, "model": "hyperbolic"}
        return keys

    @model_validator(mode="after")
    def _no_key_ignored(self) -> Self:
        foreign = ("theta", "experiment") if self.model == "season" else ("season", "predation")
        for key in foreign:
            if getattr(self, key) not in (None, SeasonConfig()):
                raise ValueError(f"the {self.model} model does not use `{key}`. Remove it, or change `model`")
        if self.theta is not None and self.experiment is not None:
            raise ValueError("`experiment` estimates `theta`. Give one of the two")
        return self


class EradicationConfig(Section):
    isolation_km: float = Field(2, gt=0, le=50)
    max_patch_ha: float = Field(100, gt=0)
    search_radius_m: float = Field(500, ge=0, le=5000)
    confidence: float = Field(0.9, ge=0.5, le=0.99)
    r_value: float | None = Field(None, gt=0, le=1000)  #: None: `spread.r_value`.
    pest: PestConfig | None = None
