"""Snakemake in a process of its own: starting it, and stopping it so that it cancels its jobs."""

import contextlib
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path

import psutil

#: For a cluster's own command to cancel the jobs.
_CANCEL_SECONDS = 60


@contextlib.contextmanager
def snakemake_process(arguments: Sequence[str], log: Path) -> Iterator[psutil.Popen]:
    # Its log and the stages' are read as UTF-8.
    encoding = {"PYTHONIOENCODING": "utf-8"} | ({"PYTHONUTF8": "1"} if sys.platform == "win32" else {})
    with log.open("wb") as file:
        process = psutil.Popen(
            [sys.executable, "-P", "-m", "snakemake", *arguments],
            stdin=subprocess.DEVNULL,
            stdout=file,
            stderr=subprocess.STDOUT,
            env=os.environ | encoding,
            # Ctrl+C must reach it once, from here. A second would break off the cancelling.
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
    stages = [child for child in process.children(recursive=True) if _is_stage(child)]
    try:
        if sys.platform != "win32":
            process.send_signal(signal.SIGINT)
            _kill(stages)  # It would wait for those on this machine.
            process.wait(_CANCEL_SECONDS)
    finally:
        _kill([*process.children(recursive=True), process] if process.poll() is None else stages)


def _is_stage(process: psutil.Process) -> bool:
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
