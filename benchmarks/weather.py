"""What the weather adds to hindcasts of simulated outbreaks: where it drives them, and where it is noise."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from benchmarks.branching import FIRST_YEAR, Forest, Process
from benchmarks.ratio import Ratio
from pestgeo.arrays import Floats
from pestgeo.forecast import Forecast, hindcast
from pestgeo.forecast.totals import log_error
from pestgeo.forecast.weather.level import with_weather
from pestgeo.forecast.weather.slopes import PRIOR, Link
from pestgeo.landscape import WEATHER_COLUMNS, Landscape, Weather
from pestgeo.parallel import parallel_map
from pestgeo.spread import Productivity

SEEDS, NOISES = 12, 5
#: The surveys, the deviation of the log growth that the summer brings, and that of other luck.
TRUTHS = {"14 surveys": (14, 0.6, 0.1), "10 surveys": (10, 0.6, 0.1), "14 surveys, loosely": (14, 0.4, 0.4)}
_AVERAGES = dict(zip(WEATHER_COLUMNS, (15, 0, -10, -7, 600), strict=True))
_SWINGS = dict(zip(WEATHER_COLUMNS, (1.2, 2, 2.5, 1.5, 110), strict=True))


def outbreak(luck: Floats, seed: int, survival: Callable[[int], Floats] | None = None) -> Landscape:
    """With a survey for each year's `luck`, which multiplies the growth from it, as do maps of `survival`."""
    rng = np.random.default_rng(seed)
    forest = Forest.founded(Process(1.05, side=70), 4000, rng)
    landscape = Landscape(forest.grid, np.ones(forest.grid.shape, bool), forest.inventory, ())
    for year, factor in enumerate(luck, FIRST_YEAR):
        landscape = forest.recorded(landscape, 0, np.zeros(forest.brood.size, bool), rng)
        alive = survival(year).ravel()[forest.cells] if survival else 1
        forest = forest.next_year(forest.attacked & (rng.random(forest.brood.size) < alive), factor, rng)
    return landscape


def warm_outbreak(surveys: int, of_summer: float, of_luck: float, seed: int) -> Landscape:
    """Its growth follows the summer's temperature, which it holds as its weather."""
    warmth, luck = np.random.default_rng([seed, 1]).standard_normal((2, surveys))
    landscape = outbreak(np.exp(of_summer * warmth + of_luck * luck), seed)
    return replace(landscape, weather=_weather({"summer_mean_c": warmth}))


def cold_outbreak(surveys: int, seed: int) -> Landscape:
    """Its brood survives as the landscape is told: worse in some years, and worse in the north or south."""
    level, tilt = np.random.default_rng([seed, 2]).standard_normal((2, surveys))
    north = np.linspace(1, -1, 70)[:, None] * np.ones(70)

    def survival(year: int) -> Floats:
        return 1 / (1 + np.exp(0.7 + level[year - FIRST_YEAR] + tilt[year - FIRST_YEAR] * north))

    landscape = outbreak(np.full(surveys, 3), seed, survival)
    for year in landscape.years:
        landscape = landscape.with_winter(year, survival(year))
    return landscape


def unrelated_cold(landscape: Landscape, seed: int) -> Weather:
    """Survival that swings about as much as at Edmonton's airport and in its city, on average."""
    shares = np.exp(-2 + 0.8 * np.random.default_rng([seed, 4]).standard_normal(len(landscape.years))).clip(
        max=1
    )
    told = replace(landscape, weather=Weather())
    for year, share in zip(landscape.years, shares, strict=True):
        told = told.with_winter(year, np.full(landscape.grid.shape, share))
    return told.weather


def noise(landscape: Landscape, columns: tuple[str, ...], seed: int) -> Weather:
    rng = np.random.default_rng([seed, 3])
    return _weather({name: rng.standard_normal(len(landscape.years)) for name in columns})


def unmoved(landscape: Landscape) -> list[Forecast]:
    """The last five surveys' hindcasts, without the weather."""
    return [made.forecast for made in hindcast(replace(landscape, weather=Weather())).years.values()]


def total_errors(
    landscape: Landscape, forecasts: list[Forecast], prior: Mapping[str, Link] = PRIOR
) -> Floats:
    """Of each hindcast's total, in its log, once the landscape's weather has moved it."""

    def error(forecast: Forecast) -> float:
        moved = with_weather(forecast, landscape.before(forecast.year), Productivity(), prior)
        scored, found = landscape.scored(forecast.year), landscape.attacked_trees(forecast.year)
        return log_error(moved.expected[scored].sum(dtype=float), found[scored].sum(dtype=float))

    return np.abs(list(map(error, forecasts)))


def measure() -> list[Ratio]:
    found = {
        name: np.array(
            parallel_map(lambda seed, *truth: _trial(warm_outbreak(*truth, seed), seed), range(SEEDS), *truth)
        )
        for name, truth in TRUTHS.items()
    }
    cold = np.array(parallel_map(lambda seed: _trial(cold_outbreak(10, seed), seed), range(SEEDS)))
    pooled = np.vstack(list(found.values()))
    return [
        *(
            _ratio(f"Growth follows the summer, {name}", trials, [1], None if "loosely" in name else 0.5)
            for name, trials in found.items()
        ),
        _ratio("The brood dies as the cold's maps say, 10 surveys", cold, [1], None),
        _ratio("The summer's temperature is noise", pooled, list(range(2, 2 + NOISES)), 1.1),
        _ratio("All five columns are noise", pooled, list(range(2 + NOISES, 2 + 2 * NOISES)), 1.1),
        _ratio("Cold survival is noise", pooled, list(range(2 + 2 * NOISES, 2 + 3 * NOISES)), 1.1),
    ]


def _trial(landscape: Landscape, seed: int) -> list[float]:
    """The mean error with no weather, with the true one, and with each of the noises."""
    noises = [
        noise(landscape, columns, 100 * seed + draw)
        for columns in (WEATHER_COLUMNS[:1], WEATHER_COLUMNS)
        for draw in range(NOISES)
    ]
    noises += [unrelated_cold(landscape, 100 * seed + draw) for draw in range(NOISES)]
    forecasts = unmoved(landscape)
    return [
        total_errors(replace(landscape, weather=weather), forecasts).mean()
        for weather in (Weather(), landscape.weather, *noises)
    ]


def _ratio(work: str, trials: Floats, columns: list[int], at_most: float | None) -> Ratio:
    each = trials[:, columns] / trials[:, :1]
    detail = f"{each.min():.2f} to {each.max():.2f} in single runs"
    if at_most:
        detail += f"; {np.sum(each <= at_most)} of {each.size} within the target"
    value = trials[:, columns].mean() / trials[:, 0].mean()
    return Ratio(f"{work}: totals' log error", "no weather", value, at_most=at_most, detail=detail)


def _weather(standardised: Mapping[str, Floats]) -> Weather:
    return Weather(
        {
            name: dict(enumerate((_AVERAGES[name] + _SWINGS[name] * values).tolist(), FIRST_YEAR))
            for name, values in standardised.items()
        }
    )
