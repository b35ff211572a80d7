"""Snakemake in a process of its own: starting it, and stopping it so that it cancels its jobs."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path

import psutil

from pestgeo.runner.workers import ONE_THREAD

#: For a cluster's own command to cancel the jobs.
_CANCEL_SECONDS = 60


@contextlib.contextmanager
def snakemake_process(
    arguments: Sequence[str], workers: Sequence[Sequence[str]] | None, log: Path
) -> Iterator[psutil.Popen]:
    """See `pestgeo.runner.snakemake_main` for the `workers`."""
    # Its log and the stages' are read as UTF-8.
    encoding = {"PYTHONIOENCODING": "utf-8"} | ({"PYTHONUTF8": "1"} if sys.platform == "win32" else {})
    with log.open("wb") as file:
        process = psutil.Popen(
            [sys.executable, "-P", "-m", "pestgeo.runner.snakemake_main", json.dumps(workers), *arguments],
            stdin=subprocess.DEVNULL,
            stdout=file,
            stderr=subprocess.STDOUT,
            env=os.environ | encoding | ONE_THREAD,
            # Ctrl+C must reach it from here alone, and not the commands by which it cancels jobs.
            start_new_session=True,
        )
    try:
        yield process
    finally:
        with contextlib.suppress(psutil.Error):
            if process.poll() is None:
                _stop(process)


def _stop(process: psutil.Popen) -> None:
    """On SIGTERM Snakemake would leave a cluster's jobs running. On an interrupt it cancels them."""
    try:
        # It heeds only the first interrupt that it notices, and can sleep through one.
        for _ in range(0 if sys.platform == "win32" else _CANCEL_SECONDS):
            workers = list(filter(_is_worker, process.children(recursive=True)))
            process.send_signal(signal.SIGINT)
            _kill(workers)  # It would wait for the stages on this machine.
            with contextlib.suppress(psutil.TimeoutExpired):
                process.wait(1)
                return
    finally:
        if process.poll() is None:
            _kill([*process.children(recursive=True), process])


def _is_worker(process: psutil.Process) -> bool:
    with contextlib.suppress(psutil.Error):
        return "pestgeo.runner" in process.cmdline()
    return False


def _kill(processes: Sequence[psutil.Process]) -> None:
    for process in processes:
        with contextlib.suppress(psutil.Error):
            process.kill()


@contextlib.contextmanager
def ending_on_signals() -> Iterator[None]:
    """A scheduler's SIGTERM, or a closed terminal, unwinds the run as Ctrl+C does."""
    asked = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    is_main = threading.current_thread() is threading.main_thread()
    # A program that calls pestgeo may have its own plans for them, as nohup has.
    ours = [number for number in asked if is_main and signal.getsignal(number) == signal.SIG_DFL]

    def end(number: int, _frame: object) -> None:
        for each in ours:
            signal.signal(each, signal.SIG_IGN)
        raise SystemExit(128 + number)

    for number in ours:
        signal.signal(number, end)
    try:
        yield
    finally:
        for number in ours:
            signal.signal(number, signal.SIG_DFL)
