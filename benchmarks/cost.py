"""The time and memory that a command takes."""

import contextlib
import subprocess
import sys
import time
from dataclasses import dataclass

import psutil


@dataclass(frozen=True)
class Cost:
    seconds: float
    gigabytes: float  #: The most that all the run's processes held at once.


def cost_of(*arguments: str) -> Cost:
    start, peak = time.perf_counter(), 0
    run = psutil.Popen([sys.executable, "-m", "pestgeo", *arguments], stdout=subprocess.DEVNULL)
    while run.poll() is None:
        with contextlib.suppress(psutil.NoSuchProcess):
            peak = max(peak, sum(part.memory_info().rss for part in [run, *run.children(recursive=True)]))
        time.sleep(0.05)
    if run.returncode:
        raise SystemExit(f"pestgeo {' '.join(arguments)} failed.")
    return Cost(time.perf_counter() - start, peak / 1e9)
