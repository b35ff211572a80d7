"""Insects that walk at random until a trap catches them (Petrovskii et al. 2014, section 2.1).

A line trap is the half-plane x < 0, so only x is walked. A circular trap sits at the origin of the plane.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pestgeo.arrays import Ints
from pestgeo.checks import amounts, require_positive, require_share
from pestgeo.errors import InputError
from pestgeo.monitoring import steps
from pestgeo.monitoring.circle_trap import CircleTrap
from pestgeo.monitoring.line_trap import LineTrap


@dataclass(frozen=True)
class Brownian:
    """Normal steps. `diffusion` is in m² a day: one value, or one for each insect."""

    diffusion: ArrayLike


@dataclass(frozen=True)
class Correlated:
    """Steps of equal length, `speed` metres a day, whose turns have a mean cosine of `persistence`.

    Over many steps it diffuses at ``speed² · Δt · (1 + persistence) / (1 − persistence) / (2 · dimensions)``.
    """

    speed: float
    persistence: float


@dataclass(frozen=True)
class Levy:
    """Cauchy steps (equations 60 and 61): half of a day's moves along any axis exceed `scale` metres."""

    scale: float


def simulate_catch(
    distances_m: ArrayLike,
    days: ArrayLike,
    *,
    trap: LineTrap | CircleTrap,
    walk: Brownian | Correlated | Levy,
    rng: np.random.Generator,
    field_m: float = math.inf,
    steps_per_day: int = 100,
) -> Ints:
    """Count the insects that a trap holds at each visit.

    Parameters
    ----------
    distances_m
        How far from the trap's edge each insect starts.
    days
        The visits, in days since the trap was set. The trap is emptied at each.
    trap
        A line, for a walk in one dimension, or a circle, for two.
    walk
        How the insects move.
    rng
        The source of randomness.
    field_m
        Distance from the trap's edge to a fence that turns insects back.
    steps_per_day
        Round a circular trap, a Brownian step should be well under the radius.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> catch = simulate_catch([10.0] * 10_000, [10, 30], trap=LineTrap(), walk=Brownian(1.0), rng=rng)
    >>> print(round(catch.sum() / 10_000, 1), round(LineTrap().release(30, 10), 1))
    0.2 0.2
    """
    require_positive(steps_per_day=steps_per_day)
    starts = amounts(distances_m, "distances_m").ravel()
    visits = np.rint(amounts(days, "days").ravel() * steps_per_day).astype(np.int64)
    if not visits.size or (np.diff(visits, prepend=0) <= 0).any():
        raise InputError("days must rise from above zero, by at least one step each. Sort them.")
    if not field_m > 0 or (starts > field_m).any():
        raise InputError(f"Some insects start beyond the fence at {field_m:g} m. Raise field_m.")
    rim = float(trap.radius_m) if isinstance(trap, CircleTrap) else 0.0
    arena = (starts + rim, rim, rim + field_m, int(visits[-1]), rng.integers(2**64, dtype=np.uint64))
    if isinstance(walk, Brownian):
        deviations = np.sqrt(2 * amounts(walk.diffusion, "diffusion") / steps_per_day)
        caught_at = steps.brownian(*arena, deviations * np.ones_like(starts))
    elif isinstance(walk, Correlated):
        require_positive(speed=walk.speed)
        require_share(persistence=walk.persistence)
        correlated = steps.correlated_in_plane if rim else steps.correlated_on_line
        caught_at = correlated(*arena, walk.speed / steps_per_day, float(walk.persistence))
    else:
        require_positive(scale=walk.scale)
        levy = steps.levy_in_plane if rim else steps.levy_on_line
        caught_at = levy(*arena, walk.scale / steps_per_day)
    return np.bincount(np.searchsorted(visits, caught_at[caught_at > 0]), minlength=visits.size)
