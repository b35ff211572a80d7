"""Daily lows and highs, from stations or grids, as a map of the brood's survival in each winter."""

from collections.abc import Iterator

import numpy as np

from pestgeo.config.daily_weather import DailyWeatherConfig
from pestgeo.config.host import RasterConfig
from pestgeo.errors import InputError
from pestgeo.ingest.weather.grid_winters import GridWinters
from pestgeo.ingest.weather.heights import read_heights
from pestgeo.ingest.weather.netcdf_files import netcdf_files
from pestgeo.ingest.weather.outcomes import Gap, Outcome
from pestgeo.ingest.weather.station_winters import StationWinters
from pestgeo.landscape import Landscape
from pestgeo.notes import Notes
from pestgeo.weather.gaps import MOST_IN_A_ROW, MOST_IN_ALL
from pestgeo.weather.winters import Winter, WinterMap
from pestgeo.words import counted, first_few

MOST_WINTERS = 40


def read_winters(
    daily: DailyWeatherConfig,
    elevation: RasterConfig | None,
    landscape: Landscape,
    last_year: int,
    notes: Notes,
) -> Iterator[WinterMap]:
    """Each usable winter up to that of `last_year`, in order. None depends on any day after its own end."""
    years = range(last_year - MOST_WINTERS + 1, last_year + 1)
    winters = [Winter(year) for year in years if year not in daily.skip_winters]
    heights = read_heights(elevation, daily.lapse_c_per_km, landscape, notes)
    source: GridWinters | StationWinters
    if files := netcdf_files(daily.path, notes):
        source = GridWinters(files, daily, winters, heights, landscape, notes)
    else:
        source = StationWinters(daily, heights, landscape, notes)

    # The latest comes first: if it is unfinished, each earlier one must tell what came after the same day.
    latest = None
    while winters and latest is None:
        latest = source.outcome(winters.pop(), 0)
    if latest is None:
        return
    split = latest.days if isinstance(latest, Outcome) else 0
    total, finished, unseen, previous = np.zeros(len(source.levels.nodes)), 0, [], None
    for winter in [*winters, latest.winter]:
        found = latest if winter == latest.winter else source.outcome(winter, split)
        if isinstance(found, Gap):
            if found.first > 0 or previous == winter.year - 1:  # Only the start of a record is no gap.
                raise _refusal(found, daily)
            (notes.warn if winter.year == last_year else notes.assume)(_late_start(found, daily))
        elif found is not None and found.is_finished:
            if isinstance(latest, Outcome) and not latest.is_finished:
                total, finished = total + np.minimum(latest.survival, found.later), finished + 1
            survival = source.levels.map_of(found.survival)
            yield WinterMap(winter.year, survival, None, survival)
        elif found is latest:
            expected = source.levels.map_of(total / finished) if finished else None
            survival = source.levels.map_of(found.survival)
            yield WinterMap(winter.year, survival, winter.date_of(found.days - 1), expected)
        elif found is not None:
            raise _refusal(Gap(winter, found.subject, found.days, winter.cold[-1]), daily)
        previous = None if found is None else winter.year
        unseen += [winter.date_of(day) for day in found.unseen] if isinstance(found, Outcome) else []
    if unseen:
        notes.warn(
            f"{daily.path.name}: {counted(len(unseen), 'day')} of November to March had no low, and were "
            f"filled from the days on either side ({first_few(unseen, 4)}). A filled day is never the "
            "coldest, so if one was the killing night, that winter's survival is too high. Add those days, "
            "or a station nearby that has them."
        )


def _late_start(gap: Gap, daily: DailyWeatherConfig) -> str:
    return (
        f"{daily.path.name}: the record starts on {gap.winter.date_of(gap.last + 1)}, too late to tell how "
        f"the brood hardened, so the winter of {gap.winter.year} is not mapped and its cold counts for "
        f"nothing. Add the days from {gap.winter.date_of(0)}."
    )


def _refusal(gap: Gap, daily: DailyWeatherConfig) -> InputError:
    winter = gap.winter
    return InputError(
        f"{daily.path}: {gap.subject} has a gap from {winter.date_of(gap.first)} to "
        f"{winter.date_of(gap.last)}, which is past the limit of what is filled: from October to April, "
        f"{MOST_IN_A_ROW} days in a row and {MOST_IN_ALL} in all. Add the missing days, or a station nearby "
        "that has them. To do without this winter, give `skip_winters: "
        f"{sorted([*daily.skip_winters, winter.year])}`."
    )
