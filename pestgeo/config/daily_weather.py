"""Daily lows and highs, for cold survival."""

from pestgeo.config.base import Source


class DailyWeatherConfig(Source):
    """Stations' tables, or NetCDF grids."""
