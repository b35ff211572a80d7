"""The Poisson likelihood of one catch model, on a lattice that closes in on its plausible region.

The likelihood splits in two. The total catch is Poisson, with closed-form estimate and limits. Its division
among the visits is multinomial, and depends only on the model's form and on the mix of its two amounts. So
no optimiser is needed, and no starting value can mislead.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.interpolate import Akima1DInterpolator

from pestgeo.arrays import Floats, Ints
from pestgeo.monitoring.catch_models import CatchModel

_ROUNDS = 6
_PLAUSIBLE_DEVIANCE = 12
# Below this share of a curve's total, a catch is rounding error.
_LEAST_SHARE = 1e-9


@dataclass(frozen=True, eq=False)
class Surface:
    """A model's deviance at each point of the lattice, when it predicts the observed total."""

    model: CatchModel
    total: float
    deviance: Floats
    forms: Floats
    per_insect: Floats  #: Each amount, for one insect expected in the trap; by amount and point.
    expected: Floats  #: The catch at each visit, at the best point.

    def estimate(self, name: str) -> float:
        best = self.deviance.argmin()
        if name == self.model.form:
            return float(self.forms[best])
        return float(self.total * self.per_insect[self.model.amounts.index(name), best])

    def limits(self, name: str, deviance: float) -> tuple[float, float]:
        """The least and greatest value of a parameter among the fits with at most this deviance."""
        within = self.deviance <= deviance
        if name == self.model.form:
            return float(self.forms[within].min()), float(self.forms[within].max())
        # The Poisson means whose deviance from the total uses up what the division has left.
        slack = -np.exp(-1 - np.maximum((deviance - self.deviance[within]) / (2 * self.total), 1e-8))
        low, high = (-self.total * special.lambertw(slack, branch).real for branch in (0, -1))
        scale = self.per_insect[self.model.amounts.index(name), within]
        return float((low * scale).min()), float((high * scale).max())


def likelihood_surface(model: CatchModel, starts: Ints, ends: Ints, counts: Floats, trust: Floats) -> Surface:
    """The surface for counts, not all zero, taken between the model's days of these indices.

    Each count's log-likelihood is weighted by its `trust`, which is the same as thinning it and its mean.
    """
    counts = counts * trust
    catches = model.curves[..., ends] - model.curves[..., starts]
    floor = _LEAST_SHARE * np.maximum(model.curves[..., -1:], 1e-200)
    logs = np.log(np.maximum(catches, floor) * trust)
    nodes = np.arange(len(model.forms))
    between = Akima1DInterpolator(nodes, logs, method="makima") if model.form else lambda _: logs
    free = np.array([model.form is not None, len(model.amounts) == 2])
    points = np.where(free, 41 if free.all() else 201, 1)
    box = np.array([[0.0, nodes[-1]], [0.0, float(free[1])]])
    total = counts.sum()
    saturated = special.xlogy(counts, counts / total).sum()

    for _ in range(_ROUNDS):
        places, mixes = (np.linspace(low, high, n) for (low, high), n in zip(box, points, strict=True))
        curves = np.exp(between(places))
        totals = curves.sum(axis=-1)
        weights = np.column_stack([1 - mixes, mixes])[:, : len(model.amounts)]
        shares = weights @ (curves / totals[..., None])
        deviance = np.maximum(2 * (saturated - np.log(shares) @ counts), 0)
        # A poor best fit may be the lattice's fault or the weather's: either way, keep a wider region.
        margin = _PLAUSIBLE_DEVIANCE * max(1, deviance.min() / len(counts))
        rows, columns = np.nonzero(deviance <= deviance.min() + margin)
        closer = np.array([_around(places, rows), _around(mixes, columns)])
        if (np.ptp(closer, axis=1) >= 0.6 * np.ptp(box, axis=1)).all():
            break
        box = closer

    per_insect = (weights / totals[:, None, :]).reshape(-1, len(model.amounts)).T
    forms = Akima1DInterpolator(nodes, model.forms, method="makima")(places) if model.form else places
    expected = total * shares.reshape(-1, len(counts))[deviance.argmin()] / trust
    return Surface(model, float(total), deviance.ravel(), forms.repeat(len(mixes)), per_insect, expected)


def _around(axis: Floats, kept: Ints) -> tuple[float, float]:
    return axis[max(kept.min() - 2, 0)], axis[min(kept.max() + 2, len(axis) - 1)]
