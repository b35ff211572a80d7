"""The exhaustive search over attack threshold, aggregation and immigration: 50 values of each."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pestgeo.arrays import Floats
from pestgeo.spread.attack import log_success
from pestgeo.spread.likelihood import NODES, Likelihood
from pestgeo.spread.optimise import Optimum, maximise

POINTS_PER_AXIS = 50
THRESHOLDS = (5.0, 5000.0)
AGGREGATIONS = (1e-6, 1.0)
#: Immigrants for each stem of a mean cell. Immigration is per cell, so its range must follow the cell size.
IMMIGRANTS_PER_STEM = (1e-4, 100.0)


@dataclass(frozen=True, eq=False)
class Search:
    """The points to try, with the attack function's table for them. It serves any kernel."""

    thresholds: Floats
    aggregations: Floats
    immigrations: Floats
    log_success: Floats  #: By threshold, aggregation and node.
    success: Floats

    @classmethod
    def for_cells_of(cls, mean_stems: float) -> Self:
        thresholds, aggregations, per_stem = (
            np.geomspace(*ends, POINTS_PER_AXIS) for ends in (THRESHOLDS, AGGREGATIONS, IMMIGRANTS_PER_STEM)
        )
        logs = log_success(thresholds[:, None, None], aggregations[:, None], NODES)
        return cls(thresholds, aggregations, per_stem * mean_stems, logs, np.exp(np.maximum(logs, -200)))

    @property
    def log_bounds(self) -> tuple[Floats, Floats]:
        logs = np.log([self.thresholds, self.aggregations, self.immigrations])
        return logs[:, 0], logs[:, -1]

    def surface(self, likelihood: Likelihood) -> Floats:
        """The log-likelihood by threshold, aggregation and immigration: two matrix products."""
        stems, trees = (
            np.stack([pools.on_nodes(immigration) for immigration in self.immigrations], axis=1)
            for pools in (likelihood.hosts, likelihood.kills)
        )
        return likelihood.constant + self.log_success @ trees - self.success @ stems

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
