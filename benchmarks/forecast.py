"""Five hindcasts, with all their baselines and scores, against one fit."""

import os
import sys

import dask

from benchmarks.landscapes import real_landscape
from benchmarks.ratio import Ratio, seconds_in_turn
from pestgeo.forecast import forecast_next_year, hindcast
from pestgeo.landscape import Landscape
from pestgeo.spread import fit_published, simulated_landscape


def measure() -> list[Ratio]:
    ratios = [_hindcasts("a simulated 300 x 300 cells", simulated_landscape(shape=(300, 300), years=8))]
    if os.environ.get("PESTGEO_DATA"):
        return [*ratios, _hindcasts("Malheur", real_landscape("malheur"))]
    print("The hindcasts on Malheur are left out: PESTGEO_DATA does not name the real data.", file=sys.stderr)
    return ratios


def _hindcasts(name: str, landscape: Landscape) -> Ratio:
    with dask.config.set(scheduler="synchronous"):
        one, five = seconds_in_turn(
            lambda: (fit_published(landscape), forecast_next_year(landscape)),
            lambda: hindcast(landscape, years=5),
        )
    against, detail = "one fit of the same two models", f"{five:.1f} s and {one:.1f} s, on one core"
    return Ratio(f"Five hindcasts on {name}", against, five / one, at_most=5, detail=detail)
