"""The weather, by year and by day."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, model_validator

from pestgeo.config.base import Section, VectorSource, as_list
from pestgeo.config.daily_weather import DailyWeatherConfig
from pestgeo.config.host import RasterConfig
from pestgeo.config.surveys import Names, YearColumn


class YearlyWeatherColumns(YearColumn):
    x: Names = []
    y: Names = []
    station: Names = []
    summer_mean_c: Names = []
    summer_pdsi: Names = []
    coldest_month_mean_c: Names = []
    winter_mean_c: Names = []
    water_year_precip_mm: Names = []


class YearlyWeatherConfig(VectorSource):
    """A table with a row a year, or a year and place."""

    columns: YearlyWeatherColumns = YearlyWeatherColumns()
    no_data: Annotated[list[float], BeforeValidator(as_list)] = []
    decimal: Literal[".", ","] | None = None


class WeatherConfig(Section):
    yearly: YearlyWeatherConfig | None = None
    daily: DailyWeatherConfig | None = None
    elevation: RasterConfig | None = None

    @model_validator(mode="after")
    def _elevation_needs_days(self) -> Self:
        if self.elevation and not self.daily:
            raise ValueError(
                "`elevation` only adjusts daily temperatures. Add `daily`, or move it to `covariates`"
            )
        return self
