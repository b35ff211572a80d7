"""Daily lows and highs, for cold survival."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from pestgeo.config.base import Section, Source, as_list
from pestgeo.config.surveys import Names, Year

TemperatureUnits = Literal["celsius", "fahrenheit", "kelvin", "tenths_celsius"]


class DailyColumns(Section):
    """For each thing that a row can say, the columns to try in turn; or the variables of a NetCDF file."""

    date: Names = []
    tmin_c: Names = []
    tmax_c: Names = []
    station: Names = []
    elevation_m: Names = []
    x: Names = []
    y: Names = []


class DailyWeatherConfig(Source):
    """Stations' tables, or NetCDF grids."""

    columns: DailyColumns = DailyColumns()
    units: TemperatureUnits | None = None  #: None: as the file says, or else Celsius.
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    #: How much colder it is a kilometre higher up. The default is the standard atmosphere's.
    lapse_c_per_km: float = Field(6.5, ge=0, le=10)
    skip_winters: Annotated[list[Year], BeforeValidator(as_list)] = []
