"""From features to a probability and a count: two additive models, shrunk towards what is plausible.

One gives the odds that a cell is infested, the other its trees if it is. Each feature adds a curve of three
straight pieces. Each training year has an effect of its own, so that one odd year does not bend the curves.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import special

from pestgeo.arrays import Floats, Ints, blocks
from pestgeo.landscape import INFESTED_TREES
from pestgeo.spread.optimise import Slope, maximise

#: Where a curve may bend, in standard deviations of its feature.
_KNOTS = (-0.6, 0.6)
#: Precisions of the normal priors on a slope, a bend, a year's effect and the intercept.
_SLOPE, _BEND, _YEAR, _INTERCEPT = 80.0, 800.0, 10.0, 0.1
#: With no evidence, the log odds rise by this much when every feature leans one deviation towards risk.
_PRIOR_RISE = 2.0
#: The share of the last year's effect that carries into the next.
_CARRY_OVER = 0.6


@dataclass(frozen=True, eq=False)
class Training:
    features: Floats  #: By feature and cell.
    expected_signs: Floats  #: Of each feature: 1, 0 or -1.
    trees: Floats
    weight: Floats  #: In independent cells.
    year: Ints  #: Counted from zero, oldest first.


@dataclass(frozen=True, eq=False)
class Calibration:
    scaling: Floats  #: By feature: lowest and highest value seen, centre, deviation.
    curves: Floats  #: By feature, then odds or count, then slope and bends.
    intercepts: tuple[float, float]
    most_trees: float
    tail: float

    def predict(self, features: Iterable[Floats]) -> tuple[Floats, Floats]:
        """Each cell's log odds, and its trees if infested, from its features in the order of training."""
        sums = np.empty((2, 0), dtype=np.float32)
        for values, scaling, curves in zip(features, self.scaling, self.curves, strict=True):
            if not sums.size:
                sums = np.repeat(np.array(self.intercepts, dtype=np.float32)[:, None], values.size, axis=1)
            for block in blocks(values.size):
                sums[:, block] += curves @ _basis(values[block], scaling)
        return sums[0].clip(-20, 12), np.exp(sums[1].clip(0, math.log(self.most_trees)))

    @property
    def rises(self) -> bool:
        """Whether the odds are greater at the features' highest values than at their lowest."""
        at_lowest, at_highest = self.predict(self.scaling[:, :2])[0]
        return bool(at_highest > at_lowest)


def calibrate(training: Training, *, stiffness: float = 1.0) -> Calibration:
    """Fit both models by penalised likelihood. Less `stiffness` lets a lone feature have a steep slope."""
    infested, weight = training.trees >= INFESTED_TREES, training.weight
    scaling = _scaling(training.features, infested, weight)
    count, years = len(scaling), training.year.max() + 1
    design = np.vstack(
        [
            *(_basis(values, row) for values, row in zip(training.features, scaling, strict=True)),
            np.ones(weight.size, dtype=np.float32),
            training.year == np.arange(years)[:, None],
        ]
    )
    terms = count * (1 + len(_KNOTS))
    curve = [_SLOPE * stiffness, *[_BEND * stiffness] * len(_KNOTS)]
    precision = np.array([*curve * count, _INTERCEPT, *[_YEAR] * years])

    centre = np.zeros(precision.size)
    centre[: terms : 1 + len(_KNOTS)] = (
        _PRIOR_RISE * training.expected_signs / np.abs(training.expected_signs).sum()
    )
    centre[terms] = math.log((weight[infested].sum() + 0.5) / (weight[~infested].sum() + 0.5))
    odds = _regression(design, infested.astype(float), weight, centre, precision, logistic=True)

    trees, design, weight = np.maximum(training.trees[infested], 1), design[:, infested], weight[infested]
    usual = (weight @ trees + 1e-9) / (weight.sum() + 1e-9)
    # Counts vary far more than Poisson's, so each weighs as a count of its usual size would.
    dispersion = usual + (weight @ (trees - usual) ** 2) / (usual * weight.sum() + 1e-9)
    centre = np.zeros(precision.size)
    centre[terms] = math.log(usual)
    counts = _regression(design, trees, weight / dispersion, centre, precision, logistic=False)

    both = np.array([odds, counts])
    intercepts = both[:, terms] + _CARRY_OVER * both[:, -1]
    curves = both[:, :terms].reshape(2, count, -1).transpose(1, 0, 2).astype(np.float32)
    tail = weibull_tail(trees, np.exp(counts @ design), weight)
    return Calibration(scaling, curves, (intercepts[0], intercepts[1]), trees.max(initial=1), tail)


def weibull_tail(trees: Floats, means: Floats, weight: Floats) -> float:
    """The `Forecast.tail` that gives infested cells the variance that they show about their means."""
    variation = (weight @ (trees - means) ** 2 + 1e-9) / (weight @ np.maximum(means - 1, 0) ** 2 + 1e-9)
    tails = np.linspace(0.2, 2.5, 47)
    return float(
        np.interp(variation, special.gamma(1 + 2 * tails) / special.gamma(1 + tails) ** 2 - 1, tails)
    )


def _scaling(features: Floats, infested: np.ndarray, weight: Floats) -> Floats:
    """Infested and clean cells count equally, so that the knots lie where the two are to be told apart."""
    balanced = weight / np.bincount(infested, weight)[infested.astype(int)]
    balanced /= balanced.sum()
    centre = features @ balanced
    deviation = np.sqrt((features - centre[:, None]) ** 2 @ balanced) + 0.1
    return np.stack([features.min(axis=1), features.max(axis=1), centre, deviation], axis=1).astype(
        np.float32
    )


def _basis(values: Floats, scaling: Floats) -> Floats:
    """A curve is flat beyond the values that it was fitted to."""
    lowest, highest, centre, deviation = scaling
    basis = np.empty((1 + len(_KNOTS), values.size), dtype=np.float32)
    basis[0] = (values.clip(lowest, highest) - centre) / deviation
    for row, knot in enumerate(_KNOTS, start=1):
        np.abs(basis[0] - knot, out=basis[row])
    return basis


def _regression(
    design: Floats, outcome: Floats, weight: Floats, centre: Floats, precision: Floats, *, logistic: bool
) -> Floats:
    """The coefficients of a logistic or a log-linear Poisson regression under normal priors."""

    def posterior(point: Floats) -> Slope:
        linear = np.clip(point.astype(np.float32) @ design, -40, 40).astype(float)
        odds = np.exp(linear)
        mean = odds / (1 + odds) if logistic else odds
        cumulant, variance = (np.log1p(odds), mean * (1 - mean)) if logistic else (mean, mean)
        pull, rooted = precision * (point - centre), design * np.sqrt(weight * variance).astype(np.float32)
        return Slope(
            weight @ (outcome * linear - cumulant) - pull @ (point - centre) / 2,
            np.dot(design, (weight * (outcome - mean)).astype(np.float32)) - pull,
            np.dot(rooted, rooted.T) + np.diag(precision),  # `@` would keep other threads waiting.
        )

    return maximise(posterior, centre, tolerance=0.1, most_steps=40).point
