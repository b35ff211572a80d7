"""Each stage of a simulated Alberta against the bare cost of its reading, transforms and writing.

That is the time which it spends inside the functions below, on one core. All the rest is its own work.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial, wraps
from pathlib import Path
from pkgutil import resolve_name
from unittest import mock

import pandas as pd

from benchmarks.province import ALBERTA, write_province
from benchmarks.ratio import Ratio, seconds
from pestgeo.runner.api import run_here
from pestgeo.runner.stage import StageCall
from pestgeo.runner.workers import KEEPING_MEMORY

_BARE = {
    "reading": [
        "pestgeo.files.rasters.tile.Tile.read",
        "pestgeo.stages.job.Job.load",
        "pestgeo.export.geotiff.read_raster",
        "pyogrio.read_dataframe",
    ],
    "transforms": [
        *(f"scipy.fft.{name}" for name in ("dct", "idct", "dctn", "idctn", "rfft2", "irfft2")),
        "pestgeo.spread.blur._blur",
        "scipy.sparse.csr_array.__matmul__",
    ],
    "writing": [
        "rasterio.shutil.copy",
        "pathlib.Path.write_bytes",
        "pyogrio.write_dataframe",
        "pestgeo.stages.job.Job.save",
        "pandas.DataFrame.to_csv",
    ],
}


def measure() -> list[Ratio]:
    with tempfile.TemporaryDirectory() as folder:
        config, report = write_province(Path(folder), ALBERTA), Path(folder, "seconds.json")
        # In a process of its own, which keeps its memory as a worker does.
        command = [sys.executable, "-m", __name__, config, report]
        subprocess.run(command, env=KEEPING_MEMORY | os.environ, capture_output=True, check=True)
        by_stage = json.loads(report.read_bytes())
        # pestgeo's own reader also looks for all that can be wrong with a table, which is no bare cost.
        by_stage["grid"]["reading"] += seconds(lambda: list(map(pd.read_csv, Path(folder).glob("surveys/*"))))
    ratios = []
    for stage, spent in by_stage.items():
        parts = {kind: spent.get(kind, 0) for kind in _BARE}
        detail = f"{spent['all']:.1f} s: " + ", ".join(f"{kind} {part:.1f}" for kind, part in parts.items())
        ratios.append(
            Ratio(f"Stage `{stage}`", "its bare cost", spent["all"] / sum(parts.values()), detail=detail)
        )
    return ratios


def _timed_run(config: Path) -> dict[str, Counter]:
    by_stage, spent, run_stage = defaultdict(Counter), Counter(), StageCall.__call__

    def timed(kind: str, function: Callable) -> Callable:
        @wraps(function)
        def call(*arguments, **options):
            start = time.perf_counter()
            result = function(*arguments, **options)
            spent[kind] += time.perf_counter() - start
            return result

        return call

    def stage(call: StageCall) -> int:
        spent.clear()
        status = timed("all", partial(run_stage, call))()
        by_stage[call.stage].update(spent)
        return status

    with ExitStack() as patches:
        patches.enter_context(mock.patch.object(StageCall, "__call__", stage))
        for kind, names in _BARE.items():
            for name in names:
                patches.enter_context(mock.patch(name, timed(kind, resolve_name(name))))
        run_here(config, cores=1)
    return by_stage


if __name__ == "__main__":
    Path(sys.argv[2]).write_text(json.dumps(_timed_run(Path(sys.argv[1]))), encoding="utf-8")
