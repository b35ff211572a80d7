"""The weather, by year and by day."""

from pestgeo.config.base import Section, Source
from pestgeo.config.daily_weather import DailyWeatherConfig
from pestgeo.config.host import RasterConfig


class YearlyWeatherConfig(Source):
    """A table with a row a year, or a year and place."""


class WeatherConfig(Section):
    yearly: YearlyWeatherConfig | None = None
    daily: DailyWeatherConfig | None = None
    elevation: RasterConfig | None = None
