"""The configuration as a whole."""

import re
from typing import Any

from pydantic import Field, field_validator

from pestgeo.config.base import InputPath, Section, as_sources
from pestgeo.config.eradication import EradicationConfig
from pestgeo.config.ground import GroundConfig, SampleConfig
from pestgeo.config.host import CovariateConfig, GridConfig, HostConfig
from pestgeo.config.management import DistrictsConfig, ManagementConfig
from pestgeo.config.models import ModelConfig, SpreadConfig
from pestgeo.config.monitoring import SynchronyConfig, TrapsConfig
from pestgeo.config.response import ResponseConfig
from pestgeo.config.surveys import AreaConfig, SurveyConfig, TreatedConfig
from pestgeo.config.weather import WeatherConfig


class DaskConfig(Section):
    scheduler: str | None = None
    timeout_seconds: float = Field(10, gt=0)


class Config(Section):
    name: str = Field(min_length=1, max_length=100)
    output: InputPath = Field("results", validate_default=True)
    simulated: bool = False
    grid: GridConfig = GridConfig()
    study_area: InputPath | None = None
    surveys: list[SurveyConfig] = Field(min_length=1)
    flown: list[AreaConfig] = []
    treated: list[TreatedConfig] = []
    ground: list[GroundConfig] = []
    sample: SampleConfig | None = None
    host: HostConfig
    covariates: dict[str, CovariateConfig] = {}
    weather: WeatherConfig | None = None
    spread: SpreadConfig = SpreadConfig()
    model: ModelConfig = ModelConfig()
    management: ManagementConfig = ManagementConfig()
    response: ResponseConfig = ResponseConfig()
    traps: TrapsConfig | None = None
    synchrony: SynchronyConfig | None = None
    eradication: EradicationConfig | None = None
    districts: DistrictsConfig | None = None
    dask: DaskConfig = DaskConfig()
    seed: int = Field(0, ge=0)

    _one_or_many = field_validator("surveys", "flown", "treated", "ground", mode="before")(as_sources)

    @field_validator("synchrony", "eradication", mode="before")
    @classmethod
    def _named_means_on(cls, section: Any) -> Any:
        """A bare ``synchrony:`` or ``synchrony: true`` asks for the analysis with its defaults."""
        return {} if section is None or section is True else None if section is False else section

    @property
    def file_stem(self) -> str:
        """The name, less the characters that some system bars from file names."""
        return re.sub(r'[<>:"/\\|?*\x00-\x1f]', "_", self.name).strip(" .") or "pestgeo"
