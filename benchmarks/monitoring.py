"""The random walker against vectorised NumPy, and lagged correlation against `numpy.corrcoef`."""

from collections.abc import Callable, Iterator

import numpy as np

from benchmarks.ratio import Ratio, seconds
from pestgeo.monitoring import (
    Brownian,
    CircleTrap,
    Correlated,
    Levy,
    LineTrap,
    lagged_correlation,
    simulate_catch,
)

INSECTS, DAYS, STEPS_PER_DAY, FIELD_M = 10_000, 10, 100, 20.0
SITES, YEARS = 2_000, 40

Trap = LineTrap | CircleTrap
Walk = Brownian | Correlated | Levy
Step = Callable[[np.ndarray], np.ndarray]


def measure() -> Iterator[Ratio]:
    for walk in (Brownian(1.0), Correlated(speed=8, persistence=0.5), Levy(1.0)):
        for trap in (LineTrap(), CircleTrap(2.0)):
            yield _walker(trap, walk)
    values = np.random.default_rng(0).normal(size=(SITES, YEARS))
    for lag in range(4):
        yield _correlation(values, lag, f"lag {lag}", at_most=3)
    gaps = np.where(np.random.default_rng(1).random(values.shape) < 0.1, np.nan, values)
    yield _correlation(gaps, 1, "a tenth of the values missing, which `corrcoef` cannot do", at_most=None)


def _walker(trap: Trap, walk: Walk) -> Ratio:
    starts, rng, caught = np.linspace(0.01, FIELD_M, INSECTS), np.random.default_rng(0), {}

    def compiled() -> None:
        caught["ours"] = simulate_catch(starts, [DAYS], trap=trap, walk=walk, rng=rng).sum()

    def vectorised() -> None:
        caught["plain"] = _numpy_catch(starts, trap, walk, rng)

    ours, plain = seconds(compiled), seconds(vectorised)
    # Plain Brownian steps miss the paths that touch the trap between two points, so catch a little less.
    assert abs(caught["ours"] - caught["plain"]) < 0.05 * caught["ours"] + 4 * np.sqrt(2 * caught["ours"])
    dimensions = "one dimension" if isinstance(trap, LineTrap) else "two dimensions"
    return Ratio(
        f"{type(walk).__name__} walk in {dimensions}, {INSECTS:,} insects",
        "Vectorised NumPy",
        plain / ours,
        at_least=3,
        unit="times faster",
        detail=f"{ours:.3f} s and {plain:.3f} s; caught {caught['ours']:,} and {caught['plain']:,}",
    )


def _numpy_catch(starts: np.ndarray, trap: Trap, walk: Walk, rng: np.random.Generator) -> int:
    """All free insects move at once. In the plane a position is a complex number."""
    rim = trap.radius_m if isinstance(trap, CircleTrap) else 0
    place = starts + rim + 0j if rim else starts.copy()
    move = np.exp(2j * np.pi * rng.random(INSECTS)) if rim else rng.choice([-1.0, 1.0], INSECTS)
    if isinstance(walk, Correlated):
        move *= walk.speed / STEPS_PER_DAY
    step = _numpy_step(walk, bool(rim), rng)
    for _ in range(DAYS * STEPS_PER_DAY):
        move = step(move)
        if rim and isinstance(walk, Levy):  # A long jump may pass right over the trap.
            along = np.clip(-(place / move).real, 0, 1)
            free = np.abs(place + along * move) > rim
            place += move
        else:
            place += move
            free = (np.abs(place) if rim else place) > rim
        if not free.all():
            place, move = place[free], move[free]
    return INSECTS - len(place)


def _numpy_step(walk: Walk, plane: bool, rng: np.random.Generator) -> Step:
    def normal(last: np.ndarray) -> np.ndarray:
        return rng.standard_normal(2 * len(last)).view(complex) if plane else rng.standard_normal(len(last))

    if isinstance(walk, Brownian):
        return lambda last: np.sqrt(2 * walk.diffusion / STEPS_PER_DAY) * normal(last)
    if isinstance(walk, Levy):
        return lambda last: normal(last) * (walk.scale / STEPS_PER_DAY / rng.standard_normal(len(last)))
    if plane:
        return lambda last: last * np.exp(1j * np.log(walk.persistence) * rng.standard_cauchy(len(last)))
    return lambda last: last * np.sign(rng.random(len(last)) - (1 - walk.persistence) / 2)


def _correlation(values: np.ndarray, lag: int, case: str, at_most: float | None) -> Ratio:
    whole = np.nan_to_num(values)
    ours = seconds(lambda: lagged_correlation(values, lag), repeats=7)
    plain = seconds(lambda: np.corrcoef(whole), repeats=7)
    return Ratio(
        f"Synchrony of {SITES:,} sites over {YEARS} years, {case}",
        "One `numpy.corrcoef` of the sites",
        ours / plain,
        at_most=at_most,
        unit="times as long",
        detail=f"{ours:.3f} s and {plain:.3f} s",
    )
