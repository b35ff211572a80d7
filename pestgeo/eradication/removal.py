"""How much of a patch's green attack to fell so that its next flight is under the Allee threshold."""

import bisect
from dataclasses import dataclass

import numpy as np
from scipy import special

from pestgeo.arrays import Floats, Ints
from pestgeo.eradication.shared_fate import shared_luck
from pestgeo.forecast.outlook import Forecast, drawn_trees

DRAWS = 400
_SHARES = np.linspace(0, 1, 101)
_CELLS_AT_ONCE = 512


@dataclass(frozen=True, eq=False)
class Flight:
    """The flight that the green trees will send out, and the threshold that it must stay under."""

    #: The beetles from one tree that land so many rows and columns away. Farther than it reaches, none do.
    landing: Floats
    background: Floats  #: A map of the beetles that arrive from beyond the patches.
    stems: Floats  #: A map of susceptible stems.
    thresholds: Floats  #: Draws of the threshold, in beetles a stem; infinite where a draw has only collapse.


@dataclass(frozen=True)
class Prescription:
    green_trees: float  #: Expected in the patch's zone.
    share_to_remove: float  #: The least that succeeds with the confidence asked for.
    share_removed: float  #: That, or as much as crews can find.
    success: float  #: The probability of success at the share removed.
    success_untreated: float
    #: The probability that beetles from elsewhere pass the threshold by themselves, somewhere in the zone.
    reinvasion: float


def prescribe(
    zone: Ints,
    forecast: Forecast,
    flight: Flight | None,
    *,
    detection: float,
    confidence: float,
    shared_fate: float,
    rng: np.random.Generator,
) -> Prescription:
    """Weigh a patch over draws of its green trees, of the threshold, and of which trees the crews find.

    Success is that the trees left keep every cell under the threshold, or that none is left. With no `flight`
    there is no threshold, and only the second counts.
    """
    risk, expected = (np.nan_to_num(values.ravel()[zone]) for values in (forecast.risk, forecast.expected))
    luck = shared_luck(shared_fate, (DRAWS, len(zone)), rng)
    trees = drawn_trees(risk, expected, forecast.tail, luck, rng.random(luck.shape))
    green = trees.sum(axis=1)
    spared: Floats = np.zeros(DRAWS)
    reinvasion = 0.0
    if flight is not None:
        room = _room(zone, flight)
        spared, reinvasion = _trees_to_spare(trees, zone, flight, room), float((room < 0).any(axis=1).mean())

    def success(share: float) -> float:
        return float(special.bdtr(spared, green.astype(np.int64), 1 - share).mean())

    needed = float(_SHARES[bisect.bisect_left(_SHARES, confidence, hi=len(_SHARES) - 1, key=success)])
    removed = min(needed, detection)
    return Prescription(float(expected.sum()), needed, removed, success(removed), success(0), reinvasion)


def _room(zone: Ints, flight: Flight) -> Floats:
    """By draw and cell, the beetles that the patch may add before the threshold is passed."""
    # A cell with a handful of stems would decide the matter, yet it can breed few beetles.
    stems = flight.stems.ravel()[zone]
    stems = np.maximum(stems, max(float(np.median(stems)), 1))
    return np.resize(flight.thresholds, DRAWS)[:, None] * stems - flight.background.ravel()[zone]


def _trees_to_spare(trees: Floats, zone: Ints, flight: Flight, room: Floats) -> Floats:
    """In each draw, the most trees that may be left, if those left are spread as the green trees are."""
    row, column = np.divmod(zone, flight.stems.shape[1])
    landing, reach = np.pad(flight.landing, (0, 1)), len(flight.landing)
    beetles = np.zeros(trees.shape)
    for start in range(0, len(zone), _CELLS_AT_ONCE):
        part = slice(start, start + _CELLS_AT_ONCE)
        down, across = (np.minimum(np.abs(axis[part, None] - axis), reach) for axis in (row, column))
        beetles += trees[:, part] @ landing[down, across]
    return np.floor((room / np.maximum(beetles, 1e-12)).min(axis=1).clip(0, 1) * trees.sum(axis=1))
