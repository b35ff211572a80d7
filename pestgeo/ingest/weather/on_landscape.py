"""All that changes from year to year besides the surveys: the weather, and the yearly covariates."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

from pestgeo import words
from pestgeo.config.root import Config
from pestgeo.forecast.sample import MOST_TRAINING_YEARS
from pestgeo.forecast.weather.effect import AVERAGE_YEARS, USUAL_SURVIVAL, swings_away
from pestgeo.ingest.covariates import yearly_covariates
from pestgeo.ingest.weather.daily import read_winters
from pestgeo.ingest.weather.yearly import read_yearly
from pestgeo.landscape import Landscape, Weather
from pestgeo.notes import Notes
from pestgeo.weather.winters import WinterMap

#: Fewer winters than this say little of what is usual.
_FEW_WINTERS = 3
#: Weather this many usual swings from the median is likelier to be a slip.
_ODD_SWINGS = 4.5


def read_weather(
    config: Config,
    landscape: Landscape,
    notes: Notes,
    use: Callable[[WinterMap, Landscape], None] = lambda winter, landscape: None,
) -> Landscape:
    """`use` is given each winter's maps in turn, as the landscape keeps only what the forecast needs."""
    last, weather = landscape.years[-1], config.weather
    # The year before each survey that is fitted, in the forecast or in a hindcast.
    fitted = [*landscape.years[1:][-MOST_TRAINING_YEARS - config.model.hindcast_years :], last + 1]
    wanted = {year - 1 for year in fitted}
    covariates = yearly_covariates(config.covariates, landscape, wanted, notes)
    for name, maps in covariates.items():
        _warn_of_missing(notes, f"The covariate '{name}' has no raster", wanted - maps.keys(), last)
    landscape = replace(landscape, covariates={**landscape.covariates, **covariates})

    wanted = set(landscape.years[-AVERAGE_YEARS - config.model.hindcast_years :])
    if weather and weather.yearly:
        yearly = read_yearly(weather.yearly, landscape, notes)
        landscape = replace(landscape, weather=Weather(yearly))
        missing = {name: frozenset(wanted - by_year.keys()) for name, by_year in yearly.items()}
        for years in dict.fromkeys(missing.values()):
            names = words.listed(name for name in missing if missing[name] == years)
            _warn_of_missing(notes, f"{weather.yearly.path.name} has no {names}", years, last)
        _warn_of_odd_years(notes, weather.yearly.path.name, yearly, wanted, last)
    if weather and weather.daily:
        for winter in read_winters(weather.daily, weather.elevation, landscape, last + 1, notes):
            landscape = landscape.with_winter(
                winter.year, winter.survival if winter.expected is None else winter.expected
            )
            use(winter, landscape)
        _note_winters(notes, weather.daily.path.name, landscape.weather.cold.keys(), wanted, last)
    return landscape


def _warn_of_missing(notes: Notes, lack: str, years: Collection[int], last: int) -> None:
    if years:
        effect = (
            f"That includes {last}, the one year that acts on the forecast of {last + 1}."
            if last in years
            else "Its effect is then learnt from fewer years."
        )
        notes.warn(
            f"{lack} for {words.years(years)}. A missing year counts as an average one. {effect} Add "
            f"{'that year' if len(years) == 1 else 'those years'} if you can."
        )


def _warn_of_odd_years(
    notes: Notes, file: str, yearly: Mapping[str, Mapping[int, float]], wanted: set[int], last: int
) -> None:
    for name, by_year in yearly.items():
        away = swings_away(name, by_year, last + 1)
        if odd := [year for year in sorted(wanted) if away.get(year, 0) > _ODD_SWINGS]:
            values = words.first_few(f"{by_year[year]:g} in {year}" for year in odd)
            notes.warn(
                f"{file}: {name} is far from its other years ({values}). That counts as the most extreme "
                "weather that is likely, and can move the forecast's total a long way. Check it; if it "
                "stands for a missing value, empty the cell."
            )


def _note_winters(notes: Notes, file: str, winters: Collection[int], wanted: set[int], last: int) -> None:
    _warn_of_missing(notes, f"{file} has no usable winter", wanted - set(winters), last)
    if last + 1 not in winters:
        notes.assume(
            f"The winter of {words.winter(last + 1)} is not mapped, and counts as a usual one. It is mapped "
            f"once {file} runs from August into October or later."
        )
    if winters and (earlier := sum(year <= last for year in winters)) < _FEW_WINTERS:
        usual = (
            f"is judged by only {words.counted(earlier, 'winter')}"
            if earlier
            else f"is taken to leave {words.percent(USUAL_SURVIVAL)} of the brood alive"
        )
        notes.warn(
            f"Cold counts by how it compares with a usual winter, which here {usual}. So its effect on the "
            f"years ahead may be far off. Add the last {AVERAGE_YEARS} winters to {file}."
        )
