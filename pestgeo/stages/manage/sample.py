"""The September sample: its plots as files, what they cost and promise, and how they were done."""

import contextlib
import math
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pestgeo.control.planning.programme import Programme
from pestgeo.control.planning.progress import Progress
from pestgeo.control.planning.sample import Sample
from pestgeo.control.planning.update.counts import Counts
from pestgeo.control.planning.update.looks import Looks
from pestgeo.errors import InputError
from pestgeo.export.catalog import VectorLayer, labelled
from pestgeo.export.crew_files import Waypoint, short_name, write_gpx
from pestgeo.export.tables import read_table
from pestgeo.forecast.outlook import Forecast
from pestgeo.forecast.totals import TotalRange
from pestgeo.geometry.crs import WGS84, reproject
from pestgeo.grid import M2_PER_HA, Grid
from pestgeo.parallel import random_stream
from pestgeo.stages.job import Job
from pestgeo.visits import Visits
from pestgeo.words import about, about_money, counted, first_few, number, percent

#: A gap in the sample that leaves out more than this share of it is warned of.
_NOTABLE_GAP = 0.1
#: So are finds in every plot handed in, if the forecast gave them less than this chance.
_UNLIKELY = 0.05


def draw_sample(job: Job, forecast: Forecast, grid: Grid, visits: Visits | None) -> Sample:
    """From the forecast as issued and the seed, unless crews have counted plots of the last run's sample.

    A corrected survey, or another version, moves the plots. Those handed out keep their known chances.
    """
    if not job.config.sample:
        return Sample.none()
    rng = random_stream(job.config.seed, "sample", forecast.year)
    drawn = Sample.drawn(forecast.expected, job.config.sample.plots, rng)
    if visits is None or not visits.plots.cells.size:
        return drawn
    earlier = _handed_out(job.output, forecast, grid)
    if np.array_equal(earlier.cells, drawn.cells) or (earlier.places_of(visits.plots, grid) < 0).mean() > 0.5:
        return drawn
    kept = "The sample is kept as it was handed out, since crews have begun to count it."
    if earlier.cells.size == drawn.cells.size:
        job.results.assume(kept)
    else:
        job.results.warn(
            f"{kept} It has {counted(earlier.cells.size, 'plot')}, whatever sample.plots says. To draw a new "
            "one, empty `plot` in the visits so far."
        )
    return earlier


def _handed_out(output: Path, forecast: Forecast, grid: Grid) -> Sample:
    with contextlib.suppress(OSError, ValueError, KeyError):
        plots = read_table(output / "tables" / "sample.csv").sort_values("place")
        cells = grid.cells_at(*reproject(plots["longitude"], plots["latitude"], WGS84, grid.crs))
        is_same = (plots["year"] == forecast.year) & (plots["cell_ha"] == grid.cell_area_ha) & (cells >= 0)
        if is_same.all() and plots["chance"].between(0, 1, inclusive="right").all():
            return Sample(cells, plots["chance"].to_numpy(float), plots["plot"].to_numpy(np.int64))
    return Sample.none()


def write_sample(
    job: Job,
    sample: Sample,
    forecast: Forecast,
    of_total: TotalRange,
    programme: Programme,
    progress: Progress | None,
) -> None:
    if progress:
        _state_strays(job, sample, progress, programme.grid)
    if not (config := job.config.sample):
        return
    grid, results = programme.grid, job.results
    hectares = config.plot_ha or grid.cell_area_ha
    if hectares > grid.cell_area_ha * 1.001:
        raise InputError(
            f"sample.plot_ha: {hectares:g} ha is more than a cell, which is {grid.cell_area_ha:g} ha. Give "
            "less, or leave the key out for whole cells."
        )
    done = progress.evidence.is_done if progress else np.zeros(sample.cells.size, bool)
    _write_plots(job, _plots(sample, forecast, grid, hectares, done), grid, forecast.year)
    if not sample.cells.size:
        results.warn(f"The sample has no plots, since no attack is expected anywhere in {forecast.year}.")
        return
    share = np.full(sample.cells.size, min(hectares / grid.cell_area_ha, 1))
    cost = programme.cost_of(sample.cells, share, 0 * share).sum()
    unseen = Counts(sample.cells, share * programme.costs.detection, 0 * share)
    looks = Looks.at(forecast, unseen, sample.chances)
    factor = of_total.narrowed_by(looks.expected_error()).factor
    results.summarise(
        sample={
            "plots": sample.cells.size,
            "plot_ha": hectares,
            "cost": cost,
            "finds_expected": looks.chance.sum(),
            "range_factor": factor,
            "range_factor_without": of_total.factor,
            "plots_done": done.sum(),
        }
    )
    if progress and done.any():
        _state_done(job, progress)
        return
    results.find(
        f"A sample of {counted(sample.cells.size, 'plot')} of {number(hectares)} ha would cost about "
        f"{about_money(cost)}, on top of the budget. About {about(looks.chance.sum())} should have green "
        f"trees, and the total's range should narrow from a factor of {number(of_total.factor, 2)} either "
        f"way to about {number(factor, 2)}."
    )


def _plots(sample: Sample, forecast: Forecast, grid: Grid, hectares: float, done: np.ndarray) -> pd.DataFrame:
    x, y = grid.centres(sample.cells)
    longitude, latitude = np.round(reproject(x, y, grid.crs, WGS84), 6)
    columns = {
        "plot": sample.numbers,
        "name": np.array([short_name("Plot", plot) for plot in sample.numbers], dtype=object),
        "latitude": latitude,
        "longitude": longitude,
        "x": x,
        "y": y,
        "searched_ha": np.full(x.size, hectares),
        "expected_trees": forecast.expected.ravel()[sample.cells].astype(float).round(4),
        "chance": sample.chances,
        "done": done,
        "year": np.full(x.size, forecast.year),
        "cell_ha": np.full(x.size, grid.cell_area_ha),
        "place": np.arange(x.size) + 1,
    }
    return pd.DataFrame(columns).sort_values("plot", ignore_index=True)


def _write_plots(job: Job, plots: pd.DataFrame, grid: Grid, year: int) -> None:
    results = job.results
    layer = VectorLayer(
        path="plan.gpkg",
        layer="sample",
        title=f"Sample plots {year}",
        group="plan",
        description="Count the green trees at each, and hand in its `plot`, also where there are none.",
        style="#6a3d9a",
        visible=not plots["done"].any(),
        printed=False,
        year=year,
    )
    points = shapely.points(plots["x"].to_numpy(), plots["y"].to_numpy())
    results.vector(layer, gpd.GeoDataFrame(plots, geometry=points, crs=grid.crs))
    results.table("sample", plots)

    def waypoint(name: str, latitude: float, longitude: float, hectares: float) -> Waypoint:
        circle = f"within {math.sqrt(hectares * M2_PER_HA / math.pi):.0f} m"
        ground = circle if hectares < grid.cell_area_ha else f"in the square of {grid.cell_size_m:g} m"
        return Waypoint(name, latitude, longitude, f"Count the green trees {ground}. Hand in a zero too.")

    rows = plots[["name", "latitude", "longitude", "searched_ha"]].itertuples(index=False)
    title = labelled(f"Beetle sample plots {year}", results.simulated)
    write_gpx(results.path("sample.gpx"), title, [waypoint(*row) for row in rows])


def _state_done(job: Job, progress: Progress) -> None:
    evidence, results = progress.evidence, job.results
    done, finds = int(evidence.is_done.sum()), int(np.count_nonzero(evidence.plots.trees))
    results.summarise(sample={"plots_with_finds": finds, "spent": progress.sample_cost})
    results.find(
        f"Of the sample's {counted(evidence.is_done.size, 'plot')}, crews have counted {number(done)}, and "
        f"{number(finds)} had green trees. Searching them cost {about_money(progress.sample_cost)}, on top "
        "of the budget."
    )
    if done == evidence.is_done.size:
        return
    if done == finds and evidence.plots.chance[evidence.is_done].prod() < _UNLIKELY:
        results.warn(
            "Every plot handed in has green trees, and the others are missing. If those were searched and "
            "empty, the year's total is far too high: hand them in with 0 under `green`."
        )
    if (gap := evidence.unsampled_share) > _NOTABLE_GAP:
        results.warn(
            f"The plots not yet counted leave {percent(gap)} of the sample's ground without any. The total "
            "takes it to be like the rest, and its range is wider for that. Count some plots there."
        )
    else:
        results.assume("The plots that were skipped are taken to be like those that were counted.")


def _state_strays(job: Job, sample: Sample, progress: Progress, grid: Grid) -> None:
    plots = progress.visits.plots
    if not (strays := plots.names[sample.places_of(plots, grid) < 0].tolist()):
        return
    taken = "They count as ordinary visits, which say less of the year's total, and come out of the budget."
    if job.config.sample:
        job.results.warn(
            f"The visits with `plot` {first_few(strays, 5)} are not at a plot of that number in the sample. "
            f"{taken} Correct their number or position, or run into the results folder in which the "
            "sample was drawn."
        )
    else:
        job.results.warn(
            f"Visits carry `plot` {first_few(strays, 5)}, but the configuration has no `sample`. {taken} If "
            "pestgeo drew those plots, put `sample` back as it was."
        )
