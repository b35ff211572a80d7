"""One line of the benchmark's table, and the stopwatch."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from statistics import geometric_mean, median
from typing import Self


@dataclass(frozen=True)
class Ratio:
    work: str
    against: str
    value: float
    at_least: float | None = None
    at_most: float | None = None
    unit: str = "times"
    detail: str = ""  #: The two measurements, and anything that was checked along the way.

    @classmethod
    def of_mean(cls, work: str, against: str, ratios: Iterable[float], at_least: float | None = None) -> Self:
        detail = ", ".join(f"{ratio:.2f}" for ratio in ratios)
        return cls(f"{work}, geometric mean", against, geometric_mean(ratios), at_least, detail=detail)

    @property
    def target(self) -> str:
        if self.at_least is not None:
            return f"at least {self.at_least:,g}"
        return "" if self.at_most is None else f"at most {self.at_most:,g}"

    @property
    def is_met(self) -> bool:
        high_enough = self.at_least is None or self.value >= self.at_least
        return high_enough and (self.at_most is None or self.value <= self.at_most)


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def medians_in_turn(*measures: Callable[[], float], turns: int = 3) -> list[float]:
    """Each is taken once a turn, since a shared machine's speed drifts. A median leaves out compilation."""
    taken = [[measure() for measure in measures] for _ in range(turns)]
    return [median(each) for each in zip(*taken, strict=True)]


def seconds_in_turn(*works: Callable[[], object], turns: int = 3) -> list[float]:
    return medians_in_turn(*(partial(seconds, work) for work in works), turns=turns)
