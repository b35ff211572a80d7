"""Random numbers that are a function of a key and a counter, with no state.

A cell's number can be had without drawing those of the other cells, and is the same whenever and by whichever
strategy the cell is visited. That gives common random numbers at a cost that follows the cells visited.
"""

import math

import numpy as np
from numpy.typing import NDArray

from pestgeo.control.search.compiled import helper
from pestgeo.parallel import random_stream


def replicate_keys(seed: int, replicates: int, *purpose: str | int) -> NDArray[np.int64]:
    """One key a replicate. Asking for more replicates leaves the first ones as they were."""
    return random_stream(seed, *purpose).integers(2**63, size=replicates)


@helper
def scramble(key: int, counter: int) -> int:
    """63 random bits, which also serve as a new key. The mixing is that of Steele et al.'s SplitMix64."""
    bits = np.uint64(key) + np.uint64(counter + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(1))  # type: ignore[return-value]


@helper
def uniform(key: int, counter: int) -> float:
    """A number strictly between 0 and 1."""
    return ((scramble(key, counter) >> 11) + 0.5) / 2.0**52


@helper
def normal(key: int, counter: int) -> float:
    radius = math.sqrt(-2 * math.log(uniform(key, 2 * counter)))
    return radius * math.cos(2 * math.pi * uniform(key, 2 * counter + 1))


@helper
def binomial(trials: int, chance: float, key: int) -> int:
    """Successes. Many trials are inverted on the rarer outcome, in batches too small to underflow."""
    total = 0
    if trials <= 8:
        for trial in range(trials):
            total += uniform(key, trial) < chance
        return total
    rare = min(chance, 1 - chance)
    odds = rare / (1 - rare)
    for done in range(0, trials, 512):
        batch, count, left = min(512, trials - done), 0, uniform(key, done)
        mass = (1 - rare) ** batch
        while left > mass and count < batch:
            left -= mass
            mass *= odds * (batch - count) / (count + 1)
            count += 1
        total += count
    return total if chance <= 0.5 else trials - total


@helper
def poisson(mean: float, key: int) -> int:
    """By inversion, outwards from the most likely count."""
    above = below = int(mean)
    mass_above = mass_below = math.exp(
        (above * math.log(mean) if above else 0) - mean - math.lgamma(above + 1)
    )
    left = uniform(key, 0) - mass_above
    while left > 0 and mass_above > 0:
        above += 1
        mass_above *= mean / above
        mass_below *= below / mean
        below -= 1
        left -= mass_above + mass_below
    return below if 0 >= left > -mass_below else above


@helper
def shuffled(place: int, size: int, key: int) -> int:
    """The item at that place in a random order of ``range(size)``, without building the order.

    Each round is one-to-one on numbers of a fixed width; results past the end go round again.
    """
    width = 4
    while 1 << width < size:
        width += 1
    mask = (1 << width) - 1
    while True:
        for turn in range(4):
            salt = scramble(key, turn)
            place = (((place + salt) & mask) * ((salt >> 32) | 1)) & mask
            place ^= place >> (width // 2)
        if place < size:
            return place
