"""The random walker against vectorised NumPy, and lagged correlation against `numpy.corrcoef`.

``python -m benchmarks.monitoring`` prints how well the density of Cauchy walkers is found from their catch.
"""

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from benchmarks.ratio import Ratio, seconds_in_turn
from pestgeo.monitoring import (
    Brownian,
    CircleTrap,
    Correlated,
    Levy,
    LevyField,
    LineTrap,
    fit_trap,
    lagged_correlation,
    simulate_catch,
)

INSECTS, DAYS, STEPS_PER_DAY, FIELD_M = 10_000, 10, 100, 20.0
SITES, YEARS = 2_000, 40
DENSITY, TRAPS = 10, 200
#: Scale, depth and days. The first is the paper's Figure 19.
LEVY_CASES = [(5.5, 20, 10), (5.5, 200, 30), (1, 100, 30), (1, 1000, 3), (0.3, 100, 20), (0.1, 20, 30)]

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

    ours, plain = seconds_in_turn(compiled, vectorised)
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
    ours, plain = seconds_in_turn(
        lambda: lagged_correlation(values, lag), lambda: np.corrcoef(whole), turns=7
    )
    return Ratio(
        f"Synchrony of {SITES:,} sites over {YEARS} years, {case}",
        "One `numpy.corrcoef` of the sites",
        ours / plain,
        at_most=at_most,
        unit="times as long",
        detail=f"{ours:.3f} s and {plain:.3f} s",
    )


def numpy_walkers(field: LevyField, starts: np.ndarray, days: int, rng: np.random.Generator) -> np.ndarray:
    """The daily catch, by code that shares nothing with pestgeo's walker."""
    place, free = starts, [len(starts)]
    for _ in range(days):
        for _ in range(int(field.steps_per_day)):
            place = place + field.scale_m / field.steps_per_day * rng.standard_cauchy(len(place))
            if field.fenced:
                place = np.minimum(place, 2 * field.depth_m - place)
            place = place[place > 0]
        free.append(len(place))
    return -np.diff(free)


def _own_walkers(field: LevyField, starts: np.ndarray, days: int, rng: np.random.Generator) -> np.ndarray:
    return simulate_catch(
        starts,
        np.arange(1, days + 1),
        trap=LineTrap(),
        walk=Levy(field.scale_m),
        rng=rng,
        field_m=field.depth_m if field.fenced else np.inf,
        steps_per_day=int(field.steps_per_day),
    )


def levy_catches(field: LevyField, days: int, traps: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Daily counts on one metre of trap, from each kind of walker in turn."""
    for walkers in itertools.islice(itertools.cycle([numpy_walkers, _own_walkers]), traps):
        yield walkers(field, rng.uniform(0, field.depth_m, rng.poisson(DENSITY * field.depth_m)), days, rng)


def _levy_row(field: LevyField, days: int) -> str:
    visits, counts = (
        np.arange(1, days + 1),
        np.array([*levy_catches(field, days, TRAPS, np.random.default_rng(0))]),
    )
    value, low, high = np.transpose(
        [fit_trap(visits, c, trap=LineTrap(), levy=field).density for c in counts]
    )
    held, near = (low <= DENSITY) & (high >= DENSITY), np.abs(value / DENSITY - 1) <= 0.15
    cells = [f"{field.scale_m:g}, {field.depth_m:g}, {days}", "Fenced" if field.fenced else "Open"]
    cells += [f"{counts.sum(axis=1).mean():.0f}", f"{value[::2].mean():.1f}, {value[1::2].mean():.1f}"]
    cells += [f"{near.mean():.0%}", f"{held.mean():.0%}"]
    for diffusion in (field.scale_m, field.diffusion):
        models = fit_trap(visits, counts.mean(axis=0), trap=LineTrap(), diffusion=diffusion).models
        cells += [f"{model.parameters['density'].value:.1f}" for model in models if model.name == "levy"]
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    print("| k, L, days | Far side | Caught | Density | Within 15% | Intervals held | D = k | D tied |")
    for (scale, depth, days), fenced in itertools.product(LEVY_CASES, (True, False)):
        print(_levy_row(LevyField(scale, depth, fenced), days), flush=True)
