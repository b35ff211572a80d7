"""The published model's search against evaluating each point directly, the yearly step, and a whole run."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import dask
import numpy as np
from scipy import fft, special

from benchmarks.cost import cost_of
from benchmarks.ratio import Ratio, medians_in_turn, seconds, seconds_in_turn
from pestgeo.example.files import HOST_FILE, write_landscape
from pestgeo.forecast.dynamics import Dynamics
from pestgeo.grid import Grid
from pestgeo.spread import search as searching
from pestgeo.spread.likelihood import Likelihood
from pestgeo.spread.published import Pair, fit_published
from pestgeo.spread.search import Search
from pestgeo.spread.simulate import TRUE_MODEL, simulated_landscape
from pestgeo.spread.sources import Productivity

POINTS = searching.POINTS_PER_AXIS**3
SAMPLED_POINTS = 200
#: A size that transforms quickly, which is the harder test, and one with a large prime factor like Alberta.
STEP_SHAPES = (1000, 1000), (1220, 660)

_R_SEARCH = """
folder <- commandArgs(TRUE)[1]
cells <- read.table(file.path(folder, "cells.txt"), col.names = c("beetles", "stems", "trees"))
points <- as.matrix(read.table(file.path(folder, "points.txt")))
red <- cells$trees > 0
likelihood <- function(p) {
  m <- (cells$beetles + p[3]) / cells$stems
  expected <- cells$stems * pbeta(m / (m + p[2]), p[1] + 1, p[2])
  sum(cells$trees[red] * log(expected[red])) - sum(expected)
}
cat(system.time(apply(points, 1, likelihood))[["elapsed"]])
"""


def measure() -> list[Ratio]:
    return [*_search(), *map(_yearly_step, STEP_SHAPES), _two_cores(), _whole_run()]


def _cells(side: int) -> np.ndarray:
    """Rows of dispersed beetles, stems and red trees."""
    pair = Pair.latest(simulated_landscape(shape=(side, side), years=2), Productivity())
    return np.array([pair.beetles("bessel", TRUE_MODEL.kernel.scale_m), pair.stems, pair.trees], dtype=float)


def _direct(cells: np.ndarray, point: np.ndarray) -> float:
    """The log-likelihood, less the constant that no search needs."""
    (beetles, stems, trees), (threshold, aggregation, immigration) = cells, point
    m = (beetles + immigration) / stems
    expected = stems * special.betainc(threshold + 1, aggregation, m / (m + aggregation))
    return float(special.xlogy(trees, expected).sum() - expected.sum())


def _points(search: Search, numbers: np.ndarray) -> np.ndarray:
    axes = search.thresholds, search.aggregations, search.immigrations
    places = np.unravel_index(numbers, [axis.size for axis in axes])
    return np.column_stack([axis[place] for axis, place in zip(axes, places, strict=True)])


def _sampled_points(cells: np.ndarray, count: int) -> np.ndarray:
    return _points(Search.for_cells_of(cells[1].mean()), np.random.default_rng(0).choice(POINTS, count))


def _direct_seconds(cells: np.ndarray, points: np.ndarray) -> float:
    return seconds(lambda: [_direct(cells, point) for point in points]) * POINTS / len(points)


def _search() -> list[Ratio]:
    cells = _cells(200)

    def fast() -> tuple[Search, Likelihood, np.ndarray]:
        searching.attack_table.cache_clear()  # The table's making is part of the search.
        search = Search.for_cells_of(cells[1].mean())
        likelihood = Likelihood.of(*cells, search.immigrations[0])
        return search, likelihood, np.exp(search.best(likelihood).point)

    points, (search, likelihood, best) = _sampled_points(cells, SAMPLED_POINTS), fast()
    ours, theirs = medians_in_turn(lambda: seconds(fast), lambda: _direct_seconds(cells, points))
    leaders = _points(search, np.argsort(search.surface(likelihood), axis=None)[-100:])
    lead = _direct(cells, best) - max(_direct(cells, point) for point in [*leaders, *points])
    work = "125,000-point search and refinement, 40,000 cells"
    detail = f"{ours:.2f} s and {{:,.0f}} s, from {SAMPLED_POINTS} points"
    ratios = [
        Ratio(work, "each point in SciPy", theirs / ours, at_least=5000, detail=detail.format(theirs)),
        Ratio(
            "Its optimum",
            "the best of those and of its 100 leading points, each exact",
            lead,
            at_least=0,
            unit="in log-likelihood",
        ),
    ]
    if not shutil.which("Rscript"):
        print("The search in R is left out: Rscript is not installed.", file=sys.stderr)
        return ratios
    in_r = _r_seconds(cells, points)
    return [
        *ratios,
        Ratio(work, "each point with R's `pbeta`", in_r / ours, at_least=2000, detail=detail.format(in_r)),
    ]


def _r_seconds(cells: np.ndarray, points: np.ndarray) -> float:
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "cells.txt"), cells.T)
        np.savetxt(Path(folder, "points.txt"), points)
        Path(folder, "search.R").write_text(_R_SEARCH, encoding="utf-8")
        run = subprocess.run(["Rscript", Path(folder, "search.R"), folder], capture_output=True, check=True)
    return float(run.stdout) * POINTS / len(points)


def _yearly_step(shape: tuple[int, int]) -> Ratio:
    dynamics = Dynamics.of(TRUE_MODEL, simulated_landscape(shape=shape, years=2))
    trees = dynamics.expected()
    cells = np.flatnonzero(trees > np.quantile(trees, 0.98))
    attacked = trees.ravel()[cells]
    ours, bare = seconds_in_turn(
        lambda: dynamics.after(cells, attacked).expected(),
        lambda: fft.idctn(fft.dctn(trees, norm="ortho"), norm="ortho"),
        turns=21,
    )
    against, detail = (
        "a bare cosine transform and its inverse",
        f"{1000 * ours:.1f} ms and {1000 * bare:.1f} ms",
    )
    return Ratio(
        f"One yearly step, {shape[0]:,} x {shape[1]:,} cells", against, ours / bare, at_most=3, detail=detail
    )


def _two_cores() -> Ratio:
    landscape = simulated_landscape(shape=(2440, 1320), years=2)

    def fit_on(cores: int) -> None:
        with dask.config.set(scheduler="threads", num_workers=cores):
            fit_published(landscape)

    one, two = seconds_in_turn(lambda: fit_on(1), lambda: fit_on(2))
    work, detail = "Published fit on two cores, a quarter of Alberta", f"{two:.1f} s and {one:.1f} s"
    return Ratio(work, "one core", one / two, at_least=1.6, detail=detail)


def _whole_run() -> Ratio:
    grid = Grid("EPSG:3400", 200_000, 6_000_000, 250, (400, 400))
    with tempfile.TemporaryDirectory() as folder:
        write_landscape(Path(folder), grid, dict.fromkeys((2022, 2023, 2024), 4000), seed=0)
        config = Path(folder, "simulated.yaml")
        keys = f"surveys: surveys/*.csv\nhost: {{path: {HOST_FILE}, units: m3_per_ha}}\nmodel: published\n"
        config.write_text(keys, encoding="utf-8")
        cells, arguments = _cells(400), ("run", config, "--until", "forecast", "--cores", 2)
        ours, theirs = medians_in_turn(
            lambda: cost_of(*arguments, "--output", tempfile.mkdtemp(dir=folder)).seconds,
            lambda: _direct_seconds(cells, _sampled_points(cells, SAMPLED_POINTS // 2)),
        )
    work = "Whole `run --until forecast`, published model, 400 x 400 cells, three surveys"
    detail = f"{ours:.1f} s and {theirs:,.0f} s"
    return Ratio(work, "one direct search in SciPy", theirs / ours, at_least=200, detail=detail)
