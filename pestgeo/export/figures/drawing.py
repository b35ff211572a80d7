"""Figures into pictures on several cores. Matplotlib keeps other threads waiting, so that takes processes.

Run as a program, this is such a process. It ends with its input, and so with whatever started it.
"""

import contextlib
import gc
import os
import pickle
import queue
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Self

import cloudpickle
from matplotlib.figure import Figure

from pestgeo.export.figures.style import png, use_style

#: A report has some twenty figures, so more would take longer to start than they saved.
_MOST_PROCESSES = 3


class Drawing:
    """Other processes take as many figures as they can keep up with, and the caller draws the rest."""

    def __init__(self, cores: int = 1) -> None:
        command = [sys.executable, "-P", "-m", __name__]
        self._processes = [
            subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, cwd=tempfile.gettempdir()
            )
            for _ in range(min(cores - 1, _MOST_PROCESSES))
        ]
        self._idle: queue.SimpleQueue[subprocess.Popen] = queue.SimpleQueue()
        for process in self._processes:
            self._idle.put(process)
        self._threads = ThreadPoolExecutor(max(len(self._processes), 1))
        self._sent: list[Future[bytes | None]] = []

    def start(self, figure: Figure, most_bytes: int) -> Callable[[], bytes]:
        """Gives a function that waits for the `png`."""
        # Each has a second figure waiting, for while the caller is busy with one of its own.
        if sum(not sent.done() for sent in self._sent) >= 2 * len(self._processes):
            picture = png(figure, most_bytes=most_bytes)
            return lambda: picture
        sent = self._threads.submit(self._elsewhere, cloudpickle.dumps((figure, most_bytes)))
        self._sent.append(sent)
        return lambda: sent.result() or png(figure, most_bytes=most_bytes)

    def _elsewhere(self, request: bytes) -> bytes | None:
        """None if that process has failed. Drawing the figure here then shows why, or does the job."""
        process = self._idle.get()
        assert process.stdin and process.stdout
        try:
            process.stdin.write(request)
            process.stdin.flush()
            return pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            return None
        finally:
            self._idle.put(process)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for process in self._processes:
            process.kill()
        self._threads.shutdown()
        for process in self._processes:
            with contextlib.suppress(OSError):
                process.communicate()


def _serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Nothing that a library prints may pass for an answer.
    use_style()
    gc.freeze()
    with answers:
        while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
            figure, most_bytes = pickle.load(sys.stdin.buffer)
            pickle.dump(png(figure, most_bytes=most_bytes), answers)
            answers.flush()


if __name__ == "__main__":
    _serve()
