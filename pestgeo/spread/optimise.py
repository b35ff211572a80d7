"""Fisher scoring within bounds, which follows the ridges of these likelihoods in a few dozen steps."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pestgeo.arrays import Floats


@dataclass(frozen=True, eq=False)
class Slope:
    """A log-likelihood at one point."""

    value: float
    gradient: Floats
    information: Floats  #: A positive semi-definite stand-in for minus the Hessian.


@dataclass(frozen=True, eq=False)
class Optimum:
    point: Floats
    value: float
    converged: bool


def maximise(
    objective: Callable[[Floats], Slope],
    start: Floats,
    bounds: tuple[Floats, Floats] | None = None,
    *,
    tolerance: float = 1e-3,
    most_steps: int = 100,
) -> Optimum:
    """Climb until a step gains less than `tolerance`, damping the steps as Levenberg and Marquardt do."""
    lower, upper = bounds or (np.full(start.size, -np.inf), np.full(start.size, np.inf))
    point = np.clip(start, lower, upper)
    here, damping = objective(point), 1e-6
    for _ in range(most_steps):
        free = ~(((point <= lower) & (here.gradient <= 0)) | ((point >= upper) & (here.gradient >= 0)))
        information = here.information[np.ix_(free, free)]
        if not (np.isfinite(information).all() and np.isfinite(here.gradient).all()):
            break
        step = np.zeros(point.size)
        damped = information + np.diag(damping * (information.diagonal() + 1))
        step[free] = np.linalg.solve(damped, here.gradient[free])
        promised = float(here.gradient @ step) / 2
        if promised < tolerance / 10:
            return Optimum(point, here.value, True)
        trial = np.clip(point + step, lower, upper)
        there = objective(trial)
        gain = there.value - here.value
        if gain > 0:
            point, here = trial, there
            if max(gain, promised) < tolerance:
                return Optimum(point, here.value, True)
        damping = max(damping / 10, 1e-9) if gain > promised / 4 else max(damping * 10, 1e-5)
    return Optimum(point, here.value, False)
