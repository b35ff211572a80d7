"""Work that must stay on this machine, such as compressing a file, done while the caller goes on."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Self, TypeVar

Result = TypeVar("Result")


class Background:
    """With one core, the work is done at once. Leaving a ``with`` block finishes it.

    >>> with Background(cores=2) as background:
    ...     total = background.add(lambda: 1 + 1)
    >>> total.result()
    2
    """

    def __init__(self, cores: int) -> None:
        self._cores, self._threads = cores, ThreadPoolExecutor(cores)
        self._waiting: deque[Future] = deque()

    def add(self, work: Callable[[], Result]) -> Future[Result]:
        """It waits while every thread is busy, so that work does not pile up in memory."""
        self._wait(leaving=self._cores - 1)
        if self._cores == 1:
            done: Future[Result] = Future()
            done.set_result(work())
            return done
        self._waiting.append(self._threads.submit(work))
        return self._waiting[-1]

    def finish(self) -> None:
        """Raises the first error that any of the work met."""
        self._wait(leaving=0)

    def _wait(self, leaving: int) -> None:
        while len(self._waiting) > leaving:
            self._waiting.popleft().result()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: object, *_: object) -> None:
        with self._threads:
            if error is None:
                self.finish()
