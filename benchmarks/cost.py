"""The time and memory that a command takes."""

import contextlib
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from pathlib import Path

import psutil

_LOOK_SECONDS = 0.5


@dataclass(frozen=True)
class Cost:
    seconds: float
    gigabytes: float  #: The most that all the run's processes held at once.


def cost_of(*arguments: object, installed_in: Path | None = None) -> Cost:
    """Of the present pestgeo, or of another in that folder."""
    environment = os.environ | ({"PYTHONPATH": str(installed_in)} if installed_in else {})
    command, start, peak = (
        [sys.executable, "-P", "-m", "pestgeo", *map(str, arguments)],
        time.perf_counter(),
        0,
    )
    run = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=environment)
    with ThreadPoolExecutor(1) as waiting:
        end = waiting.submit(lambda: (run.wait(), time.perf_counter()))
        while not wait([end], _LOOK_SECONDS).done:
            with contextlib.suppress(psutil.NoSuchProcess):
                first = psutil.Process(run.pid)
                peak = max(
                    peak, sum(each.memory_info().rss for each in [first, *first.children(recursive=True)])
                )
    status, ended = end.result()
    if status:
        raise SystemExit(f"{' '.join(command[3:])} failed.")
    return Cost(ended - start, peak / 1e9)
