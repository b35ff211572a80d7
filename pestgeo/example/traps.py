"""Simulated monitoring data for the example: pitfall traps, long-term plots and a mating experiment."""

import csv
import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from pestgeo.eradication.mating import Exponential
from pestgeo.grid import Grid
from pestgeo.monitoring.circle_trap import CircleTrap
from pestgeo.parallel import random_stream

TRAP = CircleTrap(radius_m=0.1)
DIFFUSION = 2.0  #: Square metres a day.
SET_ON = datetime.date(2025, 7, 14)
_VISIT_DAYS = np.array([1, 2, 3, 5, 7, 10, 14, 17, 21, 24, 28])
_PLOT_YEARS = range(1981, 2026)


def write_traps(path: Path, grid: Grid, seed: int) -> None:
    """Write the counts of 35 traps, 2 km apart in the north-east, across the edge of a dense patch.

    Insects scattered at random give Poisson counts about the diffusion curve. One trap instead has a swarm
    land near it, so that the example shows more than one model.
    """
    *_, east, north = grid.bounds
    down, across = np.mgrid[:5, :7].reshape(2, -1)
    x, y = east - 15_000 + 2000 * across, north - 3000 - 2000 * down
    density = 0.05 + 4 * np.exp(-((across - 1.6) ** 2 + (down - 2.6) ** 2) / 4)
    rng, spread = random_stream(seed, "traps"), DIFFUSION * np.append(0, _VISIT_DAYS)
    expected = np.outer(density, np.diff(TRAP.uniform(spread)))
    expected[len(x) // 2 + 2] = 1200 * np.diff(TRAP.release(spread, 9))
    with path.open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["trap", "x", "y", "date", "count"])
        for trap, counts in enumerate(rng.poisson(expected)):
            place = f"T{trap + 1:02}", round(x[trap]), round(y[trap])
            # The first row, with no count, records when the trap was set.
            for day, count in zip([0, *_VISIT_DAYS.tolist()], ["", *counts], strict=True):
                table.writerow([*place, SET_ON + datetime.timedelta(day), count])


def write_plots(path: Path, grid: Grid, seed: int) -> None:
    """Write yearly counts at 24 plots. They share the weather, and each receives beetles from its west."""
    rng, (west, _, _, north) = random_stream(seed, "plots"), grid.bounds
    down, across = np.mgrid[:4, :6]
    level, counts = np.zeros(down.shape), []
    for _ in range(10 + len(_PLOT_YEARS)):
        upwind = np.column_stack([rng.normal(size=len(level)), level[:, :-1]])
        level = 0.1 * level + 0.7 * upwind + rng.normal(0, 0.25) + rng.normal(0, 0.5, level.shape)
        counts.append(rng.poisson(40 * np.exp(level)).ravel())
    x, y = np.array([west + 4000 + 6400 * across, north - 4500 - 7000 * down]).reshape(2, -1)
    east, south = rng.integers(-1000, 1000, (2, x.size))
    places = {"site": [f"P{n + 1:02}" for n in range(x.size)], "x": x + east, "y": y + south}
    years = dict(zip(map(str, _PLOT_YEARS), counts[10:], strict=True))
    pd.DataFrame(places | years).to_csv(path, index=False, float_format="%.0f", lineterminator="\n")


def write_experiment(path: Path, seed: int) -> None:
    """Write how many females mated at each of several densities, with Berec's θ of 140."""
    insects = np.repeat([10, 20, 40, 80], 2)
    mated = random_stream(seed, "mating").binomial(
        insects, Exponential.mated_share(insects / Exponential.theta)
    )
    rows = pd.DataFrame({"males": insects, "females": insects, "mated": mated})
    rows.to_csv(path, index=False, lineterminator="\n")
