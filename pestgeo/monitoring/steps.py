"""The random walker's compiled loops. Each gives the step at which each insect is caught, or 0.

Insects start at distances from the trap's centre. `rim` is the trap's radius, which is zero for a line.
"""

import math
from typing import Any

import numba
import numpy as np

from pestgeo.arrays import Floats, Ints

# A Brownian insect this many standard deviations from the trap cannot reach it (p = 2e-9).
_OUT_OF_REACH = 6.0
# tan(πx / 2) (1 − x²) / x is smooth in x². This polynomial is within a millionth of it, at far less cost.
_X = np.linspace(0.01, 0.99, 99)
_T4, _T3, _T2, _T1, _T0 = np.polyfit(_X**2, np.tan(np.pi * _X / 2) * (1 - _X**2) / _X, 4)


@numba.njit(nogil=True, cache=True, error_model="numpy")
def brownian(starts: Floats, rim: float, fence: float, steps: int, state: np.uint64, sigmas: Floats) -> Ints:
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
def correlated_on_line(
    starts: Floats, rim: float, fence: float, steps: int, state: np.uint64, length: float, persistence: float
) -> Ints:
    caught_at, turn = np.zeros(starts.size, np.int64), (1 - persistence) / 2
    for insect in range(starts.size):
        state, chance, _ = _uniforms(state)
        place, move, step = starts[insect], math.copysign(length, chance - 0.5), 0
        while step < steps:
            # Steps that cannot meet a boundary need only be counted.
            pairs = int(min(min(place - rim, fence - place) / length - 1, steps - step) / 2)
            if pairs > 0:
                state, net, heading = _run(state, pairs, int(turn * 2**32))
                place, move, step = place + net * move, heading * move, step + 2 * pairs
                continue
            place, step = place + move, step + 1
            if place > fence:
                place, move = 2 * fence - place, -move
            if place <= rim:
                caught_at[insect] = step
                break
            state, chance, _ = _uniforms(state)
            move *= math.copysign(1.0, chance - turn)
    return caught_at


@numba.njit(nogil=True, cache=True, error_model="numpy")
def correlated_in_plane(
    starts: Floats, rim: float, fence: float, steps: int, state: np.uint64, length: float, persistence: float
) -> Ints:
    caught_at = np.zeros(starts.size, np.int64)
    for insect in range(starts.size):
        state, u, v, square = _in_disc(state)
        place = complex(starts[insect], 0)
        move = length * complex(u, v) / math.sqrt(square)
        for step in range(1, steps + 1):
            if _enters(place, move, rim):
                caught_at[insect] = step
                break
            place += move
            if _squared(place) > fence**2:
                outward = place / abs(place)
                place = outward * _fenced(abs(place), rim, fence)
                move = -move.conjugate() * outward**2
            # This Möbius map turns an even angle into a wrapped Cauchy one, with no trigonometry.
            state, u, v, _ = _in_disc(state)
            half = complex(u * (1 + persistence), v * (1 - persistence))
            move *= half * half * (1 / _squared(half))
    return caught_at


@numba.njit(nogil=True, cache=True, error_model="numpy")
def levy_on_line(
    starts: Floats, rim: float, fence: float, steps: int, state: np.uint64, scale: float
) -> Ints:
    caught_at = np.zeros(starts.size, np.int64)
    for insect in range(starts.size):
        place, spare = starts[insect], 0.0
        for step in range(1, steps + 1):
            state, chance, spare = _uniforms(state) if step & 1 else (state, spare, spare)
            place += scale * _cauchy(2 * chance - 1)
            if place > fence:
                place = 2 * fence - place
            if place <= rim:
                caught_at[insect] = step
                break
    return caught_at


@numba.njit(nogil=True, cache=True, error_model="numpy")
def levy_in_plane(
    starts: Floats, rim: float, fence: float, steps: int, state: np.uint64, scale: float
) -> Ints:
    caught_at = np.zeros(starts.size, np.int64)
    for insect in range(starts.size):
        place = complex(starts[insect], 0)
        for step in range(1, steps + 1):
            state, u, v, square = _in_disc(state)
            size = scale * math.sqrt((1 - square**2) / square**3)
            move = complex(u * size, v * size)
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
def _halves(state: np.uint64) -> tuple[np.uint64, Any, Any]:
    """The next state of a SplitMix64 generator, and two random numbers of 32 bits.

    A call to NumPy's generator would cost more than the rest of a step.
    """
    state += np.uint64(0x9E3779B97F4A7C15)
    bits = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    return state, np.int64(bits >> np.uint64(32)), np.int64(bits & np.uint64(0xFFFFFFFF))


@numba.njit(inline="always")
def _uniforms(state: np.uint64) -> tuple[np.uint64, float, float]:
    """The next state, and two numbers between 0 and 1."""
    state, high, low = _halves(state)
    return state, (high + 0.5) * 2.0**-32, (low + 0.5) * 2.0**-32


@numba.njit(nogil=True)
def _run(state: np.uint64, pairs: int, odds: int) -> tuple[np.uint64, int, int]:
    """The next state, the net steps forward and the last heading, when `odds` in 2³² steps end in a turn."""
    backward = turned = 0
    for _ in range(pairs):
        state, high, low = _halves(state)
        between = turned ^ (high < odds)
        backward += turned + between
        turned = between ^ (low < odds)
    return state, 2 * (pairs - backward), 1 - 2 * turned


@numba.njit(inline="always")
def _cauchy(x: float) -> float:
    """tan(πx / 2), which is Cauchy for x uniform between −1 and 1 (equation 61)."""
    square = x * x
    return x * (_T0 + square * (_T1 + square * (_T2 + square * (_T3 + square * _T4)))) / (1 - square)


@numba.njit(nogil=True)
def _in_disc(state: np.uint64) -> tuple[np.uint64, float, float, float]:
    """The next state, a point of the unit disc, and its squared radius, which is uniform too."""
    while True:
        state, u, v = _uniforms(state)
        u, v = 2 * u - 1, 2 * v - 1
        if u * u + v * v < 1:
            return state, u, v, u * u + v * v
