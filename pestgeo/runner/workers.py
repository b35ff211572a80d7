"""The interpreters in which stages run. Each is kept for the next stage, so that libraries load once a run.

This module loads nothing heavy: workers are started with it before Snakemake itself has loaded.
"""

import atexit
import contextlib
import json
import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence
from pathlib import Path

#: glibc would hand every large map back to the system, and have it cleared again for the next. That takes a
#: third of a province's time. And what is new comes in large pages. Other systems ignore these.
KEEPING_MEMORY = {
    "MALLOC_ARENA_MAX": "1",
    "MALLOC_MMAP_MAX_": "0",
    "MALLOC_TRIM_THRESHOLD_": str(2**32),
    "GLIBC_TUNABLES": "glibc.malloc.hugetlb=1",
}
#: dask supplies the parallelism, and a threaded BLAS would make sums depend on the cores.
ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)


class _Worker:
    """It reads one request a line, and answers each with a line. See `pestgeo.runner.__main__`."""

    def __init__(self, stages: Sequence[str]) -> None:
        self.stages = set(stages)  #: Those that it has loaded ahead, and not yet run.
        # There is no shell, and so nothing to quote. It is told every path in full, since Windows starts no
        # process in a folder with a very long path.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "pestgeo.runner", *stages],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=tempfile.gettempdir(),
            env=KEEPING_MEMORY | os.environ | ONE_THREAD,
        )

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def run(self, call: str, log: Path) -> int:
        assert self._process.stdin and self._process.stdout
        with contextlib.suppress(OSError):
            self._process.stdin.write(json.dumps([call, str(log.absolute())]).encode() + b"\n")
            self._process.stdin.flush()
            if answer := self._process.stdout.readline():
                return int(answer)
        return self._process.wait() or 1

    def stop(self) -> None:
        self._process.kill()
        self._process.communicate()


_idle: list[_Worker] = []
_choosing = threading.Lock()


def prepare_worker(stages: Sequence[str]) -> None:
    """Start one that loads those stages now, on a core that would be idle."""
    with _choosing:
        _idle.append(_Worker(stages))


def run_in_worker(stage: str, call: str, log: Path) -> int:
    """Gives the exit status of a `StageCall`, which comes as JSON."""
    worker = _take(stage)
    status = worker.run(call, log)
    with _choosing:
        worker.stages.discard(stage)
        # What failed may have left its libraries in any state. And a worker that is not needed holds memory.
        if status or (_idle and not worker.stages):
            worker.stop()
        else:
            _idle.append(worker)
    return status


def _take(stage: str) -> _Worker:
    with _choosing:
        alive = [worker for worker in _idle if worker.is_alive]
        if not alive:
            return _Worker([stage])
        worker = next((worker for worker in alive if stage in worker.stages), alive[-1])
        _idle.remove(worker)
        return worker


@atexit.register
def stop_workers() -> None:
    with _choosing:
        while _idle:
            _idle.pop().stop()
