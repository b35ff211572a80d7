"""The exhaustive search over attack threshold, aggregation and immigration: 50 values of each."""

from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np

from pestgeo.arrays import Floats
from pestgeo.parallel import parallel_map
from pestgeo.spread.attack import log_success
from pestgeo.spread.likelihood import NODES, Likelihood
from pestgeo.spread.optimise import Optimum, maximise

POINTS_PER_AXIS = 50
THRESHOLDS = (5.0, 5000.0)
AGGREGATIONS = (1e-6, 1.0)
#: Immigrants for each stem of a mean cell. Immigration is per cell, so its range must follow the cell size.
IMMIGRANTS_PER_STEM = (1e-4, 100.0)


def _axis(ends: tuple[float, float]) -> Floats:
    return np.geomspace(*ends, POINTS_PER_AXIS)


@cache
def attack_table() -> tuple[Floats, Floats]:
    """log A and A by threshold, aggregation and node. No data enter it, so one table serves every fit."""
    logs = np.array(parallel_map(log_success, _axis(THRESHOLDS), _axis(AGGREGATIONS)[:, None], NODES))
    return logs, np.exp(np.maximum(logs, -200))


@dataclass(frozen=True, eq=False)
class Search:
    """The points to try. They serve any kernel."""

    thresholds: Floats
    aggregations: Floats
    immigrations: Floats

    @classmethod
    def for_cells_of(cls, mean_stems: float) -> Self:
        return cls(_axis(THRESHOLDS), _axis(AGGREGATIONS), _axis(IMMIGRANTS_PER_STEM) * mean_stems)

    @property
    def log_bounds(self) -> tuple[Floats, Floats]:
        logs = np.log([self.thresholds, self.aggregations, self.immigrations])
        return logs[:, 0], logs[:, -1]

    def surface(self, likelihood: Likelihood) -> Floats:
        """The log-likelihood by threshold, aggregation and immigration: two matrix products."""
        stems, trees = (pools.on_nodes(self.immigrations) for pools in (likelihood.hosts, likelihood.kills))
        logs, success = attack_table()
        values = logs.reshape(-1, NODES.size) @ trees - success.reshape(-1, NODES.size) @ stems
        return likelihood.constant + values.reshape(*logs.shape[:2], -1)

    def best(self, likelihood: Likelihood) -> Optimum:
        """The best point of the search, refined. Its coordinates are logs."""
        surface = self.surface(likelihood)
        i, j, k = np.unravel_index(np.argmax(surface), surface.shape)
        start = np.log([self.thresholds[i], self.aggregations[j], self.immigrations[k]])
        return self.refined(likelihood, start)

    def refined(self, likelihood: Likelihood, start: Floats) -> Optimum:
        # Pooling blurs the likelihood by more than this already.
        tolerance = max(1e-3, 1e-6 * likelihood.kills.weight.sum())
        return maximise(likelihood.slope, start, self.log_bounds, tolerance=tolerance)
