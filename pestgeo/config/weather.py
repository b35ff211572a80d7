"""The weather, by year and by day."""

from typing import Annotated, Literal

from pydantic import BeforeValidator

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
