"""The published model's Poisson likelihood, made fast (Goodsman et al. 2016, equation 10).

A cell enters it only through its beetles and its stems, so cells that are alike in both are pooled. The
attack function is then needed only at some nodes of log m, where m is beetles per tree.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from pestgeo.arrays import Floats, Ints
from pestgeo.parallel import parallel_map
from pestgeo.spread.attack import log_success
from pestgeo.spread.lookup import LOG_RANGE, blocks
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
        for some in blocks(immigrations.size, 2**15 // (self.weight.size + 1) + 1):
            flat = on_nodes[some].reshape(-1)
            first, shares = cubic_shares(self.log_pressure(immigrations[some, None]))
            first += NODES.size * np.arange(len(first))[:, None]
            for offset, share in enumerate(shares):
                flat[offset:] += np.bincount(first.ravel(), (share * self.weight).ravel(), flat.size - offset)
        return on_nodes.T


@dataclass(frozen=True, eq=False)
class Likelihood:
    """The log-likelihood as a function of attack threshold, aggregation and immigration."""

    hosts: Pools  #: Every cell, weighed by its stems.
    kills: Pools  #: The cells with red trees, weighed by those.
    constant: float

    @classmethod
    def of(cls, beetles: Floats, stems: Floats, trees: Floats, few_beetles: float) -> Self:
        """From each cell's dispersed beetles, its stems (above zero) and the trees that then turned red."""
        log_stems, red = np.log(stems), np.flatnonzero(trees > 0)
        killed = trees[red].astype(float)
        return cls(
            Pools.of(beetles, log_stems, stems, few_beetles),
            Pools.of(beetles[red], log_stems[red], killed, few_beetles),
            float(killed @ log_stems[red] - special.gammaln(killed + 1).sum()),
        )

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


def attack_curves(threshold: float, aggregation: float) -> Floats:
    """At `NODES`: log A, and its slopes in the logs of threshold, aggregation and pressure."""
    step = 1e-5
    nudges = step * np.vstack([np.zeros(3), np.eye(3)]).T[:, :, None]
    curves = log_success(threshold * np.exp(nudges[0]), aggregation * np.exp(nudges[1]), NODES + nudges[2])
    curves[1:] = (curves[1:] - curves[0]) / step
    return curves


def interpolated(curves: Floats, log_pressure: Floats) -> Floats:
    """Each row of a table on `NODES`, at each pressure."""
    first, shares = cubic_shares(log_pressure)
    values = curves.take(first, axis=1) * shares[0]
    for offset in (1, 2, 3):
        values += curves.take(first + offset, axis=1) * shares[offset]
    return values


def log_success_and_slopes(curves: Floats, cells: Pools, immigration: float) -> tuple[Floats, Floats]:
    """Each cell's log A, and its slopes in the logs of threshold, aggregation and immigration."""
    values = interpolated(curves, cells.log_pressure(immigration))
    values[3] *= immigration / (cells.beetles + immigration)
    return values[0], values[1:]


def cubic_shares(log_pressure: Floats) -> tuple[Ints, tuple[Floats, Floats, Floats, Floats]]:
    """The first of the four nodes around each pressure, and Lagrange's weight for each of the four."""
    t = (np.clip(log_pressure, *LOG_RANGE) - LOG_RANGE[0]) / NODE_STEP
    first = t.astype(np.intp)
    t -= first
    inner, outer = t * (t - 1) / 6, (t + 1) * (t - 2) / 2
    return first, (inner * (2 - t), outer * (t - 1), -outer * t, inner * (t + 1))


def _pool(cells: tuple[Floats, ...], few_beetles: float) -> tuple[Floats, Floats, Floats]:
    beetles, log_stems, weight = cells
    across = (np.log1p(beetles / few_beetles) / _POOL_WIDTH).astype(np.intp)
    down = ((np.maximum(log_stems, -5) + 5) / _POOL_WIDTH).astype(np.intp)
    pool = (down - down.min()) * (across.max() + 1) + across
    total = np.bincount(pool, weight).astype(float)
    used = np.flatnonzero(total > 0)
    mean_beetles, mean_log_stems = (np.bincount(pool, weight * a)[used] / total[used] for a in cells[:2])
    return mean_beetles, mean_log_stems, total[used]
