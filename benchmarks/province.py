"""Whole default runs, as a user starts them: a simulated Alberta against a tenth of it, and Malheur again."""

import os
import sys
import tempfile
from pathlib import Path
from statistics import median

import pandas as pd
import yaml

from benchmarks.cost import Cost, cost_of
from benchmarks.landscapes import real_keys
from benchmarks.ratio import Ratio
from pestgeo.example.files import HOST_FILE, write_landscape
from pestgeo.grid import Grid

ALBERTA = Grid("EPSG:3400", 170_000, 6_650_000, 250, (4880, 2640))
TENTH = Grid("EPSG:3400", 170_000, 6_650_000, 250, (1543, 835))
SPOTS_A_YEAR = 300_000


def write_province(folder: Path, grid: Grid, years: int = 6, spots: int | None = None) -> Path:
    """A simulated landscape, by default with spots as dense as Alberta's. Gives its configuration."""
    spots = spots or SPOTS_A_YEAR * grid.size // ALBERTA.size
    write_landscape(folder, grid, dict.fromkeys(range(2025 - years, 2025), spots), seed=0)
    keys = f"simulated: true\nsurveys: surveys/*.csv\nhost: {{path: {HOST_FILE}, units: m3_per_ha}}\n"
    (config := folder / "simulated.yaml").write_text(keys, encoding="utf-8")
    return config


def measure() -> list[Ratio]:
    _simulated(TENTH, 3)  # Compiles the numba kernels, which are then cached.
    tenth, whole, longer = _simulated(TENTH, 6), _simulated(ALBERTA, 6), _simulated(ALBERTA, 20)
    work = "Whole default run, Alberta's extent, six survey years"
    times = f"{whole.seconds:.0f} s and {tenth.seconds:.0f} s"
    memory = f"{longer.gigabytes:.2f} GB and {whole.gigabytes:.2f} GB; {longer.seconds:.0f} s"
    return [
        Ratio(work, "a tenth of the cells", whole.seconds / tenth.seconds, at_most=12, detail=times),
        Ratio(
            "Its memory with 20 survey years",
            "six years",
            longer.gigabytes / whole.gigabytes,
            at_most=1.5,
            detail=memory,
        ),
        *_malheur_rerun(),
    ]


def _malheur_rerun() -> list[Ratio]:
    if not os.environ.get("PESTGEO_DATA"):
        print("The rerun on Malheur is left out: PESTGEO_DATA does not name the real data.", file=sys.stderr)
        return []
    first, again, replan = map(median, zip(*(_malheur_turn() for _ in range(3)), strict=True))

    def share(work: str, time: float, at_most: float) -> Ratio:
        detail = f"{time:.1f} s and {first:.0f} s"
        return Ratio(work, "the first run", 100 * time / first, at_most=at_most, unit="%", detail=detail)

    return [
        share("Rerun on Malheur with nothing changed", again, 10),
        share("Re-plan on Malheur after a new file of visits", replan, 50),
    ]


def _malheur_turn() -> tuple[float, float, float]:
    with tempfile.TemporaryDirectory() as folder:
        config, visits = Path(folder, "config.yaml"), Path(folder, "visits")
        keys = real_keys("malheur") | {
            "output": "results",
            "ground": {"path": "visits/*.csv", "searched_ha": 6.25},
        }
        config.write_text(yaml.safe_dump(keys), encoding="utf-8")
        visits.mkdir()
        first, again = (_pestgeo("run", str(config)).seconds for _ in range(2))
        sites = pd.read_csv(Path(folder, "results/tables/plan_reserves.csv"), nrows=20)
        week = sites[["latitude", "longitude"]].assign(year=2009, green=[0, 10] * 10, felled=[0, 10] * 10)
        week.to_csv(visits / "simulated_week.csv", index=False)
        return first, again, _pestgeo("run", str(config)).seconds


def _simulated(grid: Grid, years: int) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        return _pestgeo_in_scratch("run", str(write_province(Path(folder), grid, years)))


def _pestgeo_in_scratch(*arguments: str) -> Cost:
    with tempfile.TemporaryDirectory() as output:
        return _pestgeo(*arguments, "--output", output)


def _pestgeo(*arguments: str) -> Cost:
    return cost_of(*arguments, "--cores", "2")
