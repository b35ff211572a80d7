"""Learning the growth from the surveys.

Spots are misplaced and miscounted, so no cell's count is read as the effect of its own past. The rate comes
from each survey's total over the trees left standing at the one before. The brakes are judged on totals over
blocks, which are far wider than those errors: judged on cells, an Allee effect appears where there is none.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from pestgeo.arrays import Floats
from pestgeo.forecast.growth.model import Brakes
from pestgeo.forecast.growth.pairs import Cells, Pair
from pestgeo.forecast.growth.years import Change, YearlyGrowth
from pestgeo.spread.sources import Productivity, over_usual

#: The shortages of pine that are tried, each with the log odds against it before the surveys speak.
_SHORTAGES = {
    Brakes(1): 0,
    **{Brakes(shortage): 1 for shortage in (0, 0.2, 0.4, 0.6, 0.8, 1.25)},
    Brakes(0, capped=False): 2,
}
#: The Allee effects tried, in the arrivals at the median beetle's cell; and the log odds against any.
#: Those are long, because stands that suit the beetle also make crowded places grow faster.
_ALLEE_EFFECTS, _AGAINST_ALLEE = (0.05, 0.1, 0.17, 0.3, 0.5, 1, 2), 5
#: The shares of an attack that may fall anywhere in the pine, whatever the kernel says.
_ANYWHERE = np.array([0.003, 0.03, 0.1, 0.3, 0.6])
_KERNEL_STEPS = 12
#: The rough kernel counts as so many observations.
_ROUGH_CLUMPS = 5


@dataclass(frozen=True, eq=False)
class PairFit:
    pair: Pair
    rate: float  #: The one that gives the total found.
    scale: float  #: What multiplies the arrivals, so that no beetle is lost.
    trees: Floats  #: That each cell `reached` then stands for.

    @classmethod
    def of(cls, pair: Pair, brakes: Brakes, weights: Floats) -> Self:
        sample, found = pair.reached, pair.found.sum() + 1
        arrivals = weights @ sample.ladder
        scale, rate = (
            pair.standing.sum() / (sample.weight @ arrivals + 1e-30),
            found / (pair.standing.sum() + 1),
        )
        for _ in range(8):
            trees = sample.weight * sample.attack(rate, brakes, scale * arrivals)
            shortfall = found / max(trees.sum(), 1e-3 * found)
            rate *= shortfall
            if abs(shortfall - 1) < 0.003:
                break
        return cls(pair, rate, scale, trees * shortfall)

    @property
    def braking(self) -> float:
        """The growth that was seen, over the rate."""
        return float((self.pair.found.sum() + 1) / (self.pair.standing.sum() + 1) / self.rate)

    def by_blocks(self) -> tuple[float, float]:
        """The Poisson log likelihood of the blocks' totals, and their sum of squared errors."""
        found = self.pair.found_by_block
        near = np.bincount(self.pair.block, self.trees, found.size)
        means = near + _ANYWHERE[:, None] * (found.sum() * self.pair.pine_by_block - near) + 1e-9
        fits = np.log(means) @ found - means.sum(axis=1)
        return float(fits.max()), float(((found - means[fits.argmax()]) ** 2).sum())


@dataclass(frozen=True, eq=False)
class GrowthFit:
    brakes: Brakes
    weights: Floats  #: Of the kernel's Gaussians.
    #: Their shares of the attack. With an Allee effect, many of the beetles that fly far attack nothing.
    shares: Floats
    pairs: Sequence[PairFit]
    rates: Productivity

    @property
    def braking(self) -> float:
        """The latest. The record is of the rate times this, so that its prior is for growth as it is seen."""
        return self.pairs[-1].braking if self.pairs else 1

    @cached_property
    def changes(self) -> list[Change]:
        def change(fit: PairFit) -> Change:
            pair, usual_brood = fit.pair, over_usual(self.rates, fit.pair.start)
            unchanged = usual_brood * pair.standing.sum() * fit.braking / self.braking
            return Change.of(pair.start, pair.end, pair.found, unchanged)

        return [change(fit) for fit in self.pairs]


def fit_growth(pairs: Sequence[Pair], rough: Floats, rates: Productivity) -> GrowthFit:
    """From a `rough` kernel's weights. Without a pair of surveys, all is as it was before they spoke."""
    if not pairs:
        return GrowthFit(Brakes(), rough, rough, [], rates)

    def fitted(brakes: Brakes, weights: Floats, clumps: Floats) -> GrowthFit:
        weights = _kernel_weights(pairs, brakes, weights, rough, clumps)
        return GrowthFit(
            brakes, weights, weights, [PairFit.of(pair, brakes, weights) for pair in pairs], rates
        )

    def score(fit: GrowthFit) -> float:
        by_blocks = np.array([each.by_blocks()[0] for each in fit.pairs]) @ (1 / clumps)
        by_years = YearlyGrowth.after(fit.changes, [pairs[-1].end]).evidence
        against = _SHORTAGES[replace(fit.brakes, allee_trees=0)]
        return float(by_blocks + by_years - against - _AGAINST_ALLEE * (fit.brakes.allee_trees > 0))

    first = fitted(Brakes(), rough, _clumps([PairFit.of(pair, Brakes(), rough) for pair in pairs]))
    clumps = _clumps(first.pairs)
    best = max((fitted(brakes, first.weights, clumps) for brakes in _SHORTAGES), key=score)
    sample = pairs[-1].reached
    arrivals = best.pairs[-1].scale * (best.weights @ sample.ladder)
    usual = float(np.quantile(arrivals, 0.5, weights=arrivals * sample.weight + 1e-30, method="inverted_cdf"))
    with_allee = [replace(best.brakes, allee_trees=effect * usual) for effect in _ALLEE_EFFECTS]
    others = (replace(fitted(brakes, best.weights, clumps), shares=best.weights) for brakes in with_allee)
    return max([best, *others], key=score)


def _clumps(fits: Sequence[PairFit]) -> Floats:
    """For each pair, the trees that count as one observation. One vast polygon is no more than one."""
    return np.array([max(fit.by_blocks()[1] / (fit.pair.found.sum() + 1), 1) for fit in fits])


def _kernel_weights(
    pairs: Sequence[Pair], brakes: Brakes, weights: Floats, rough: Floats, clumps: Floats
) -> Floats:
    """Those that best tell where the attack fell, by expectation and maximisation."""
    for _ in range(_KERNEL_STEPS):
        found, expected = _ROUGH_CLUMPS * rough, np.full(rough.size, float(_ROUGH_CLUMPS))
        for pair, clump in zip(pairs, clumps, strict=True):
            fit = PairFit.of(pair, brakes, weights)
            found = (
                found + weights * _credit(fit, pair.attacked, pair.attacked.weight, brakes, weights) / clump
            )
            expected += _credit(fit, pair.reached, fit.trees, brakes, weights) / clump
        weights = found / expected
        weights /= weights.sum()
    return weights


def _credit(fit: PairFit, sample: Cells, trees: Floats, brakes: Brakes, weights: Floats) -> Floats:
    """How much of some trees each Gaussian accounts for, over its weight."""
    arrivals = fit.scale * (weights @ sample.ladder) + 1e-12
    attack, more = (sample.attack(fit.rate, brakes, by * arrivals) + 1e-30 for by in (1, 1.1))
    return sample.ladder @ (trees * np.log(more / attack) / math.log(1.1) * fit.scale / arrivals)
