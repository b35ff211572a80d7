"""Insects that walk at random until a trap catches them (Petrovskii et al. 2014, section 2.1).

A line trap is the half-plane x < 0, so only x is walked. A circular trap sits at the origin of the plane.
"""

import math
from dataclasses import dataclass

import numba
import numpy as np
from numpy.typing import ArrayLike

from pestgeo.arrays import Floats, Ints
from pestgeo.errors import InputError
from pestgeo.monitoring.checks import amounts, require_positive, require_share
from pestgeo.monitoring.circle_trap import CircleTrap
from pestgeo.monitoring.line_trap import LineTrap

# A Brownian insect this many standard deviations from the trap cannot reach it (p = 2e-9).
_OUT_OF_REACH = 6.0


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
        caught_at = _brownian(*arena, deviations * np.ones_like(starts))
    elif isinstance(walk, Correlated):
        require_positive(speed=walk.speed)
        require_share(persistence=walk.persistence)
        caught_at = _correlated(*arena, walk.speed / steps_per_day, float(walk.persistence))
    else:
        require_positive(scale=walk.scale)
        caught_at = _levy(*arena, walk.scale / steps_per_day)
    return np.bincount(np.searchsorted(visits, caught_at[caught_at > 0]), minlength=visits.size)


@numba.njit(nogil=True, cache=True, error_model="numpy")
def _brownian(starts: Floats, rim: float, fence: float, steps: int, state: np.uint64, sigmas: Floats) -> Ints:
    """The step at which each insect is caught, or 0. A rim of zero means a line trap."""
    caught_at = np.zeros(starts.size, np.int64)
    for insect in range(starts.size):
        # The walk has no heading, so the distance from the centre is its whole state.
        here, sigma, step = starts[insect], sigmas[insect], 0
        while step < steps and sigma > 0:
            # The sum of normal steps is normal: take at once all those that cannot meet a boundary.
            room = min(here - rim, fence - here) if rim else here
            leap = int(min(max((room / (_OUT_OF_REACH * sigma)) ** 2, 1), steps - step))
            state, u, v, square = _in_disc(state)
            size = sigma * math.sqrt(-2 * leap * math.log(square) / square)
            there = math.sqrt((here + u * size) ** 2 + (v * size) ** 2) if rim else here + u * size
            there = _fenced(there, rim, fence)
            step += leap
            # A path may touch the trap between two points outside it (the Brownian bridge).
            clearance = 2 * (here - rim) * (there - rim) / (leap * sigma**2)
            if clearance < 25:
                state, chance, _ = _uniforms(state)
                if clearance <= 0 or chance < math.exp(-clearance):
                    caught_at[insect] = step
                    break
            here = there
    return caught_at


@numba.njit(nogil=True, cache=True, error_model="numpy")
def _correlated(
    starts: Floats, rim: float, fence: float, steps: int, state: np.uint64, length: float, persistence: float
) -> Ints:
    caught_at = np.zeros(starts.size, np.int64)
    for insect in range(starts.size):
        state, u, v, square = _in_disc(state)
        place = complex(starts[insect], 0)
        move = length * (complex(u, v) / math.sqrt(square) if rim else complex(math.copysign(1, u), 0))
        for step in range(1, steps + 1):
            if _enters(place, move, rim):
                caught_at[insect] = step
                break
            place += move
            if _squared(place) > fence**2:
                outward = place / abs(place)
                place = outward * _fenced(abs(place), rim, fence)
                move = -move.conjugate() * outward**2
            if rim:
                # This Möbius map turns an even angle into a wrapped Cauchy one, with no trigonometry.
                state, u, v, _ = _in_disc(state)
                half = complex(u * (1 + persistence), v * (1 - persistence))
                move *= half * half * (1 / _squared(half))
            else:
                state, chance, _ = _uniforms(state)
                move = complex(move.real * math.copysign(1, chance - (1 - persistence) / 2), 0)
    return caught_at


@numba.njit(nogil=True, cache=True, error_model="numpy")
def _levy(starts: Floats, rim: float, fence: float, steps: int, state: np.uint64, scale: float) -> Ints:
    caught_at = np.zeros(starts.size, np.int64)
    for insect in range(starts.size):
        place = complex(starts[insect], 0)
        for step in range(1, steps + 1):
            state, u, v, square = _in_disc(state)
            if rim:
                size = scale * math.sqrt((1 - square**2) / square**3)
                move = complex(u * size, v * size)
            else:
                move = complex(scale * u / v, 0)
            caught = _enters(place, move, rim)
            place += move
            if _squared(place) > fence**2:
                back = _fenced(abs(place), rim, fence)
                caught, place = caught or back <= rim, place * (back / abs(place))
            if caught:
                caught_at[insect] = step
                break
    return caught_at


@numba.njit(inline="always")
def _enters(place: complex, move: complex, rim: float) -> bool:
    """Whether a straight move crosses the trap's edge."""
    if not rim:
        return place.real + move.real <= 0
    towards, length = -(place.real * move.real + place.imag * move.imag), _squared(move)
    nearest = min(max(towards, 0.0), length)
    return (_squared(place) - rim**2) * length - nearest * (2 * towards - nearest) < 0


@numba.njit(inline="always")
def _fenced(distance: float, rim: float, fence: float) -> float:
    """The distance after bouncing off the fence, which can carry an insect as far as the trap."""
    return distance if distance <= fence else max(2 * fence - distance, rim)


@numba.njit(inline="always")
def _squared(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@numba.njit(inline="always")
def _uniforms(state: np.uint64) -> tuple[np.uint64, float, float]:
    """The next state of a SplitMix64 generator, and two numbers between 0 and 1.

    A call to NumPy's generator would cost more than the rest of a step.
    """
    state += np.uint64(0x9E3779B97F4A7C15)
    bits = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    high, low = np.int64(bits >> np.uint64(32)), np.int64(bits & np.uint64(0xFFFFFFFF))
    return state, (high + 0.5) * 2.0**-32, (low + 0.5) * 2.0**-32


@numba.njit(nogil=True)
def _in_disc(state: np.uint64) -> tuple[np.uint64, float, float, float]:
    """The next state, a point of the unit disc, and its squared radius, which is uniform too."""
    while True:
        state, u, v = _uniforms(state)
        u, v = 2 * u - 1, 2 * v - 1
        if u * u + v * v < 1:
            return state, u, v, u * u + v * v
