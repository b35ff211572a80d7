"""Whole runs against those of the release, in turn, on two cores; and a province's re-plan."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

from benchmarks.cost import Cost, cost_of
from benchmarks.province import ALBERTA, write_province
from benchmarks.ratio import Ratio, medians_in_turn
from pestgeo import bundle, open_stack
from pestgeo.export.folder.manifest import WORK
from pestgeo.grid import Grid
from pestgeo.runner.versions import code_hash

RELEASE = "6cbaec0"
VISITS = 5000
#: Large enough to take the same compiled loops as a province.
_WARM_UP = Grid("EPSG:3400", 170_000, 6_650_000, 250, (500, 500))
_FEW_CELLS = Grid("EPSG:3400", 170_000, 6_650_000, 250, (40, 40))


def measure() -> Iterator[Ratio]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        release = _installed(folder / "release")
        _warm_up(write_province(folder / "warm-up", _WARM_UP), release)
        yield _against(
            release, "Five records, `--until grid`", _five_records(folder / "five"), 9, "--until", "grid"
        )
        if data := os.environ.get("PESTGEO_DATA"):
            yield _against(release, "Malheur, whole", Path(data, "malheur", "config.yaml"), 5)
        else:
            print("Malheur is left out: PESTGEO_DATA does not name the real data.", file=sys.stderr)
        yield from _province(write_province(folder / "alberta", ALBERTA), release)


def _installed(folder: Path) -> Path:
    """The release's own package. It shares this environment's libraries, so that only pestgeo differs."""
    folder.mkdir()
    source, package = folder / "source.zip", folder / "package"
    archive = ["git", "archive", "--prefix", "pestgeo/", "--output", str(source), RELEASE]
    if not shutil.which("git") or subprocess.run(archive, cwd=bundle.ROOT).returncode:
        raise SystemExit(f"This needs git, and a clone whose history has commit {RELEASE}.")
    alone = "--quiet", "--disable-pip-version-check", "--no-deps", "--no-build-isolation"
    subprocess.run([sys.executable, "-m", "pip", "install", *alone, "--target", package, source], check=True)
    return package


def _warm_up(config: Path, release: Path) -> None:
    """Each compiles its modules and loops, which are then cached."""
    for installed_in in (release, None):
        _run(config, output := config.with_name(f"results-{bool(installed_in)}"), installed_in)
        is_present = json.loads((output / "summary.json").read_bytes())["versions"]["code"] == code_hash()
        assert is_present == (installed_in is None), "the two runs are not of the code that they should be"


def _five_records(folder: Path) -> Path:
    config = write_province(folder, _FEW_CELLS, years=2, spots=100)
    for survey, count in zip(sorted(folder.glob("surveys/*.csv")), (3, 2), strict=True):
        pd.read_csv(survey, nrows=count).to_csv(survey, index=False)
    return config


def _against(release: Path, work: str, config: Path, turns: int, *options: str) -> Ratio:
    def afresh(installed_in: Path | None) -> float:
        with tempfile.TemporaryDirectory() as output:
            return _run(config, Path(output), installed_in, *options).seconds

    then, now = medians_in_turn(lambda: afresh(release), lambda: afresh(None), turns=turns)
    return Ratio(work, "the release", now / then, at_most=0.6, detail=f"{now:.1f} s and {then:.1f} s")


def _province(config: Path, release: Path) -> list[Ratio]:
    output, turns = config.with_name("results"), []
    for _ in range(3):
        turn = []
        for installed_in in (release, None):
            shutil.rmtree(output, ignore_errors=True)
            turn += [_run(config, output, installed_in), _gigabytes(output / WORK)]
        turns.append([*turn, _gigabytes(output), _run(_with_visits(config, output), output)])
    theirs, their_cache, ours, cache, results, replans = zip(*turns, strict=True)
    then, now, again = (median(cost.seconds for cost in costs) for costs in (theirs, ours, replans))
    most, their_most, most_again = (
        max(cost.gigabytes for cost in costs) for costs in (ours, theirs, replans)
    )
    each = "; ".join(" ".join(f"{cost.seconds:.0f}" for cost in costs) for costs in (ours, theirs, replans))
    sizes = f"{cache[0]:.2f} GB of {results[0]:.2f} GB, and {their_cache[0]:.2f} GB"
    return [
        Ratio(
            "Simulated Alberta, whole",
            "the release",
            now / then,
            at_most=0.8,
            detail=f"{now:.0f} s and {then:.0f} s",
        ),
        Ratio(
            "Its peak memory", "", most, at_most=4, unit="GB", detail=f"the release's is {their_most:.2f} GB"
        ),
        Ratio("Its cache", "the release's", cache[0] / their_cache[0], at_most=0.5, detail=sizes),
        Ratio(
            f"Its re-plan after {VISITS:,} new visits",
            "its whole run",
            again / now,
            at_most=0.25,
            detail=f"{again:.0f} s and {most_again:.2f} GB. Each turn of ours, the release and this: {each}",
        ),
    ]


def _with_visits(config: Path, results: Path) -> Path:
    """Simulated plots of 15 m radius in the richer cells. They leave money, so that there is still a plan."""
    rng, maps = np.random.default_rng(0), open_stack(results, "expected")
    expected = np.nan_to_num(maps[0].to_numpy()).ravel().astype(float)
    cells, hectares = rng.choice(expected.size, VISITS, replace=False, p=expected / expected.sum()), 0.07
    green = rng.poisson(expected[cells] * hectares / ALBERTA.cell_area_ha * rng.gamma(0.5, 2, VISITS))
    x, y = ALBERTA.centres(cells)
    columns = {"year": int(maps.year[0]), "x": x, "y": y, "green": green, "felled": green * (x < x.mean())}
    pd.DataFrame(columns).to_csv(config.with_name("simulated_visits.csv"), index=False)
    ground = f"ground: {{path: simulated_visits.csv, crs: '{ALBERTA.crs}', searched_ha: {hectares}}}\n"
    winter = config.with_name("winter.yaml")
    winter.write_text(config.read_text(encoding="utf-8") + ground, encoding="utf-8")
    return winter


def _run(config: Path, output: Path, installed_in: Path | None = None, *options: str) -> Cost:
    return cost_of("run", config, "--output", output, "--cores", 2, *options, installed_in=installed_in)


def _gigabytes(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e9
