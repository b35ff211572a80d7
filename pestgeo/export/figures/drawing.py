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
from functools import partial
from typing import Self

from matplotlib.figure import Figure

from pestgeo.export.figures.pictures import KeptPictures, Picture, request_for

#: A report has some twenty figures, so more would take longer to start than they saved.
_MOST_PROCESSES = 3


class Drawing:
    """Other processes take the figures from the first on, and a caller that waits from the last."""

    def __init__(self, cores: int = 1, kept: KeptPictures | None = None) -> None:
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
        self._threads, self._kept = ThreadPoolExecutor(max(len(self._processes), 1)), kept
        self._sent: dict[bytes, Future[Picture | None]] = {}
        self._drawn: dict[bytes, Picture] = {}

    def start(self, draw: Callable[[], Figure], most_bytes: int) -> Callable[[], Picture]:
        """Gives a function that waits for the picture. `draw` must bring all its data, and read no file."""
        request = request_for(draw, most_bytes)
        if self._kept and (picture := self._kept.find(request)):
            self._drawn[request] = picture
        elif self._processes and request not in self._sent:
            self._sent[request] = self._threads.submit(self._elsewhere, request)
        return partial(self._picture, request)

    def _picture(self, request: bytes) -> Picture:
        for waiting, sent in reversed(self._sent.items()):
            if waiting not in self._drawn and sent.cancel():
                self._drawn[waiting] = Picture.of(waiting)
        if request not in self._drawn:
            elsewhere = self._sent[request].result() if request in self._sent else None
            self._drawn[request] = elsewhere or Picture.of(request)
        if self._kept:
            self._kept.keep(request, self._drawn[request])
        return self._drawn[request]

    def _elsewhere(self, request: bytes) -> Picture | None:
        """None if that process has failed. Drawing the figure here then shows why, or does the job."""
        process = self._idle.get()
        assert process.stdin and process.stdout
        try:
            pickle.dump(request, process.stdin)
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
    gc.disable()  # It draws a few figures, and ends.
    with answers:
        while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
            pickle.dump(Picture.of(pickle.load(sys.stdin.buffer)), answers)
            answers.flush()


if __name__ == "__main__":
    _serve()
