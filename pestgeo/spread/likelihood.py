"""The published model's Poisson likelihood, made fast (Goodsman et al. 2016, equation 10).

A cell enters it only through its beetles and its stems, so cells that are alike in both are pooled. The
attack function is then needed only at some nodes of log m, where m is beetles per tree.
"""

import math
from dataclasses import dataclass
from typing import Self

import numba
import numpy as np
from scipy import special

from pestgeo.arrays import Floats, Ints
from pestgeo.parallel import parallel_map
from pestgeo.spread.attack import log_success
from pestgeo.spread.lookup import LOG_RANGE
from pestgeo.spread.optimise import Slope

NODE_STEP = 0.125
#: Cubic interpolation needs a node beyond each end of the range, and one to spare.
NODES = np.arange(LOG_RANGE[0] - NODE_STEP, LOG_RANGE[1] + 2.5 * NODE_STEP, NODE_STEP)

CHUNK_CELLS = 2**18
_POOL_WIDTH = 0.05  # In the logs of beetles and of stems.


@dataclass(frozen=True, eq=False)
class Pools:
    """Groups of like cells: the beetles and stems of each group's mean cell, and what the group weighs."""

    beetles: Floats
    log_stems: Floats
    weight: Floats

    @classmethod
    def of(cls, beetles: Floats, log_stems: Floats, weight: Floats, few_beetles: float) -> Self:
        """Pool cells, a chunk at a time. Differences far below `few_beetles` are ignored."""
        starts = range(0, beetles.size, CHUNK_CELLS)
        chunks = [
            tuple(a[start : start + CHUNK_CELLS] for a in (beetles, log_stems, weight)) for start in starts
        ]
        pooled = parallel_map(_pool, chunks, few_beetles)
        if len(pooled) > 1:
            pooled = [_pool(tuple(np.concatenate(parts) for parts in zip(*pooled, strict=True)), few_beetles)]
        return cls(*pooled[0])

    def log_pressure(self, immigration: float | Floats) -> Floats:
        return np.log(self.beetles + immigration) - self.log_stems

    def on_nodes(self, immigrations: Floats) -> Floats:
        """The weights shared among `NODES` (rows) at each immigration, to be summed in place of cells."""
        on_nodes = np.zeros((immigrations.size, NODES.size))
        _share_out(on_nodes, _steps(self.log_pressure(immigrations[:, None])), self.weight)
        return on_nodes.T


@dataclass(frozen=True, eq=False)
class Likelihood:
    """The log-likelihood as a function of attack threshold, aggregation and immigration."""

    hosts: Pools  #: Every cell, weighed by its stems.
    kills: Pools  #: The cells with red trees, weighed by those.
    constant: float

    @classmethod
    def of(cls, beetles: Floats, stems: Floats, trees: Floats, few_beetles: float) -> "Likelihood":
        """From each cell's dispersed beetles, its stems (above zero) and the trees that then turned red."""
        return Outcome.of(stems, trees).likelihood(beetles, few_beetles)

    def slope(self, logs: Floats) -> Slope:
        """At the logs of threshold, aggregation and immigration."""
        curves, immigration = attack_curves(*np.exp(logs[:2])), math.exp(logs[2])
        hosts, host_slopes = log_success_and_slopes(curves, self.hosts, immigration)
        kills, kill_slopes = log_success_and_slopes(curves, self.kills, immigration)
        expected = self.hosts.weight * np.exp(np.minimum(hosts, 0))
        return Slope(
            self.constant + self.kills.weight @ kills - expected.sum(),
            kill_slopes @ self.kills.weight - host_slopes @ expected,
            (host_slopes * expected) @ host_slopes.T,
        )


@dataclass(frozen=True, eq=False)
class Outcome:
    """The part of a `Likelihood` that no kernel changes."""

    stems: Floats
    log_stems: Floats
    red: Ints  #: The places of the cells with red trees.
    killed: Floats
    constant: float

    @classmethod
    def of(cls, stems: Floats, trees: Floats) -> Self:
        log_stems, red = np.log(stems), np.flatnonzero(trees > 0)
        killed = trees[red].astype(float)
        constant = float(killed @ log_stems[red] - special.gammaln(killed + 1).sum())
        return cls(stems, log_stems, red, killed, constant)

    def likelihood(self, beetles: Floats, few_beetles: float) -> Likelihood:
        return Likelihood(
            Pools.of(beetles, self.log_stems, self.stems, few_beetles),
            Pools.of(beetles[self.red], self.log_stems[self.red], self.killed, few_beetles),
            self.constant,
        )


def attack_curves(threshold: float, aggregation: float) -> Floats:
    """At `NODES`: log A, and its slopes in the logs of threshold, aggregation and pressure."""
    step = 1e-5
    nudges = step * np.vstack([np.zeros(3), np.eye(3)]).T[:, :, None]
    curves = log_success(threshold * np.exp(nudges[0]), aggregation * np.exp(nudges[1]), NODES + nudges[2])
    curves[1:] = (curves[1:] - curves[0]) / step
    return curves


def interpolated(curves: Floats, log_pressure: Floats) -> Floats:
    """Each row of a table on `NODES`, at each pressure."""
    values = np.empty((len(curves), log_pressure.size))
    _interpolate(values, curves, _steps(log_pressure))
    return values


def log_success_and_slopes(curves: Floats, cells: Pools, immigration: float) -> tuple[Floats, Floats]:
    """Each cell's log A, and its slopes in the logs of threshold, aggregation and immigration."""
    values = interpolated(curves, cells.log_pressure(immigration))
    values[3] *= immigration / (cells.beetles + immigration)
    return values[0], values[1:]


def _steps(log_pressure: Floats) -> Floats:
    """Its whole part is the first of the four nodes around each pressure."""
    return (np.clip(log_pressure, *LOG_RANGE, dtype=float) - LOG_RANGE[0]) / NODE_STEP


@numba.njit(inline="always")
def _cubic_shares(step: float) -> tuple[int, tuple[float, float, float, float]]:
    """The first of the four nodes, and Lagrange's weight for each."""
    first = int(step) if step > 0 else 0  # NaN takes the first nodes, and stays NaN.
    t = step - first
    inner, outer = t * (t - 1) / 6, (t + 1) * (t - 2) / 2
    return first, (inner * (2 - t), outer * (t - 1), -outer * t, inner * (t + 1))


@numba.njit(nogil=True, cache=True)
def _share_out(on_nodes: Floats, steps: Floats, weight: Floats) -> None:
    for row in range(len(steps)):
        for pool in range(weight.size):
            first, shares = _cubic_shares(steps[row, pool])
            for offset in range(4):
                on_nodes[row, first + offset] += shares[offset] * weight[pool]


@numba.njit(nogil=True, cache=True)
def _interpolate(values: Floats, curves: Floats, steps: Floats) -> None:
    for cell in range(steps.size):
        first, (a, b, c, d) = _cubic_shares(steps[cell])
        for row in range(len(curves)):
            at = curves[row, first:]
            values[row, cell] = at[0] * a + at[1] * b + at[2] * c + at[3] * d


def _pool(cells: tuple[Floats, ...], few_beetles: float) -> tuple[Floats, Floats, Floats]:
    beetles, log_stems, weight = cells
    across = (np.log1p(beetles / float(few_beetles)) / _POOL_WIDTH).astype(np.int32)
    down = ((np.maximum(log_stems, -5) + 5) / _POOL_WIDTH).astype(np.int32)
    down -= down.min()
    sums = np.zeros((down.max() + 1, across.max() + 1, 3))
    _add_to_pools(sums, down, across, beetles, log_stems, weight)
    of_beetles, of_log_stems, total = sums[sums[..., 2] > 0].T.copy()
    return of_beetles / total, of_log_stems / total, total


@numba.njit(nogil=True, cache=True)
def _add_to_pools(
    sums: Floats, down: Ints, across: Ints, beetles: Floats, log_stems: Floats, weight: Floats
) -> None:
    for cell in range(weight.size):
        row, column = np.uint32(down[cell]), np.uint32(across[cell])
        sums[row, column, 0] += weight[cell] * beetles[cell]
        sums[row, column, 1] += weight[cell] * log_stems[cell]
        sums[row, column, 2] += weight[cell]
