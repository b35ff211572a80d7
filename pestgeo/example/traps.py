"""Simulated counts from the example's pitfall traps."""

import csv
import datetime
from pathlib import Path

import numpy as np

from pestgeo.arrays import Floats
from pestgeo.monitoring.circle_trap import CircleTrap
from pestgeo.parallel import random_stream

TRAP = CircleTrap(radius_m=0.1)
DIFFUSION = 2.0  #: Square metres a day.
SET_ON = datetime.date(2025, 7, 14)
_VISIT_DAYS = np.array([1, 2, 3, 5, 7, 10, 14, 17, 21, 24, 28])


def write_traps(path: Path, x: Floats, y: Floats, density: Floats, seed: int) -> None:
    """Write the counts of traps amid these densities, in insects a square metre.

    Insects scattered at random give Poisson counts about the diffusion curve. The middle trap instead has a
    swarm land near it, so that the example shows more than one model.
    """
    rng, spread = random_stream(seed, "traps"), DIFFUSION * np.append(0, _VISIT_DAYS)
    expected = np.outer(density, np.diff(TRAP.uniform(spread)))
    expected[len(x) // 2] = 1200 * np.diff(TRAP.release(spread, 9))
    with path.open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["trap", "x", "y", "date", "count"])
        for trap, counts in enumerate(rng.poisson(expected)):
            place = f"T{trap + 1:02}", round(x[trap]), round(y[trap])
            # The first row, with no count, records when the trap was set.
            for day, count in zip([0, *_VISIT_DAYS.tolist()], ["", *counts], strict=True):
                table.writerow([*place, SET_ON + datetime.timedelta(day), count])
