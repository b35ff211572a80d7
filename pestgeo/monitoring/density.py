"""The density of insects round one trap, from its counts."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from pestgeo.arrays import Floats
from pestgeo.checks import amounts, require_positive
from pestgeo.errors import InputError
from pestgeo.monitoring.catch_models import CatchModel, Trap, catch_models, levy_model
from pestgeo.monitoring.levy import LevyField
from pestgeo.monitoring.likelihood import Surface, likelihood_surface

LEVEL = 0.95
#: With seven rivals, one often beats a true uniform model by a little. It must win by this much AIC.
CLEAR_WIN = 4.0
#: The noise is measured about the best model, which is then chosen again in that light.
_NOISE_ROUNDS = 3


class Estimate(NamedTuple):
    """A value and its 95% interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class ModelFit:
    """One model's account of a trap's counts."""

    name: str
    aic: float  #: Above that of the best model. It is the quasi-AIC where counts are overdispersed.
    weight: float  #: The Akaike weight.
    parameters: Mapping[str, Estimate]  #: With profile-likelihood intervals.
    expected: Floats  #: The catch at each visit.


@dataclass(frozen=True, eq=False)
class TrapFit:
    """What one trap's counts say."""

    #: Insects a square metre when the trap was set. After a point release there is no such density: it is
    #: then the even one that would give the same catch.
    density: Estimate
    #: The range of densities over all the models that fit nearly as well as the best.
    any_model: tuple[float, float]
    chosen: ModelFit
    models: tuple[ModelFit, ...]  #: From best to worst.
    dispersion: float  #: The variance of the counts over that of Poisson counts.


def fit_trap(
    days: ArrayLike,
    counts: ArrayLike,
    *,
    trap: Trap,
    diffusion: float | None = None,
    since: ArrayLike | None = None,
    levy: LevyField | None = None,
) -> TrapFit:
    """Estimate the density round an unbaited trap, comparing every catch model by AIC.

    The diffusion coefficient must come from elsewhere, such as mark and recapture. In the uniform case a
    line trap's counts give only density × √diffusion. Insects that take Lévy steps have no such
    coefficient: give `levy` in its place.

    Parameters
    ----------
    days
        The visits, in days since the trap was set.
    counts
        The catch at each visit since the one before; not the running total.
    trap
        Its shape and size.
    diffusion
        The diffusion coefficient, in m² a day.
    since
        The day from which each count ran, if not the visit before: for series with lost samples.
    levy
        The insects' steps and the field, for a line trap. Only the model of that name is then fitted.

    Examples
    --------
    >>> from pestgeo.monitoring import LineTrap
    >>> fit = fit_trap([1, 2, 3, 4, 5], [11, 5, 4, 3, 2], trap=LineTrap(), diffusion=1.0)
    >>> fit.chosen.name, round(fit.density.value, 1)
    ('uniform', 9.9)
    """
    ends, caught = amounts(days, "days"), amounts(counts, "counts")
    starts = np.append(0, ends.ravel()[:-1]) if since is None else amounts(since, "since")
    if ends.ndim != 1 or not ends.size or not ends.shape == caught.shape == starts.shape:
        raise InputError("days and counts must be lists of the same length, with at least one visit.")
    if (ends <= starts).any() or (starts[1:] < ends[:-1]).any():
        raise InputError("days must rise from above zero, and no two counts may overlap in time. Sort them.")
    times, index = np.unique([starts, ends], return_inverse=True)
    first, last = index.reshape(2, -1)
    even, *rivals = _candidates(trap, diffusion, levy, times)
    if not caught.any():
        return _empty_trap(even.name, even.curves[0, 0, last] - even.curves[0, 0, first])
    models = [even, *(model for model in rivals if model.parameter_count + 2 <= len(caught))]
    noise = _Noise.poisson(len(caught))
    for _ in range(_NOISE_ROUNDS):
        surfaces = [likelihood_surface(model, first, last, caught, noise.trust) for model in models]
        used = noise
        noise = _Noise.about(min(surfaces, key=_aic), caught)
        if noise.dispersion == 1:
            break
    return _compare(surfaces, used)


def _candidates(
    trap: Trap, diffusion: float | None, levy: LevyField | None, days: Floats
) -> tuple[CatchModel, ...]:
    """The first has an even density, and nothing else to fit."""
    if diffusion is None and levy is not None:
        return (levy_model(trap, levy, days),)
    if diffusion is None or levy is not None:
        raise InputError("Give one of diffusion and levy: the counts do not show how fast the insects move.")
    require_positive(diffusion=diffusion)
    return catch_models(trap, float(diffusion), tuple(days))


@dataclass(frozen=True, eq=False)
class _Noise:
    """Weather scales a whole visit's catch, so real counts have a variance of μ + μ² / k, not Poisson's μ."""

    dispersion: float
    trust: Floats  #: For each visit, the mean over the variance.
    reach: float  #: The rise in deviance that bounds an interval.

    @classmethod
    def poisson(cls, visits: int) -> "_Noise":
        return cls(1.0, np.ones(visits), float(special.chdtri(1, 1 - LEVEL)))

    @classmethod
    def about(cls, best: Surface, counts: Floats) -> "_Noise":
        """Choose k so that Pearson's statistic equals its degrees of freedom, if Poisson's is too large."""
        # Where next to nothing is expected, the statistic is unstable.
        mean = best.expected[usable := best.expected >= 0.5]
        squares, freedom = (counts[usable] - mean) ** 2 / mean, len(mean) - best.model.parameter_count
        if freedom < 1 or special.chdtrc(freedom, squares.sum()) > 0.1:
            return cls.poisson(len(counts))
        excess = optimize.brentq(lambda e: (squares / (1 + e * mean)).sum() - freedom, 0, 2 * squares.sum())
        reach = float(special.fdtri(1, freedom, LEVEL))
        return cls(float(squares.sum() / freedom), 1 / (1 + excess * best.expected), reach)


def _aic(surface: Surface) -> float:
    return float(surface.deviance.min()) + 2 * surface.model.parameter_count


def _empty_trap(model: str, exposure: Floats) -> TrapFit:
    """The upper limit is the density at which catching nothing has a chance of 5%."""
    density = Estimate(0.0, 0.0, float(-np.log(1 - LEVEL) / exposure.sum()))
    fit = ModelFit(model, 0.0, 1.0, {"density": density}, np.zeros_like(exposure))
    return TrapFit(density, (0.0, density.high), fit, (fit,), 1.0)


def _compare(surfaces: list[Surface], noise: _Noise) -> TrapFit:
    aic, reach = np.array([_aic(surface) for surface in surfaces]), noise.reach
    weights = special.softmax(-aic / 2)
    fits = [
        ModelFit(surface.model.name, float(gap), float(weight), _parameters(surface, reach), surface.expected)
        for surface, gap, weight in zip(surfaces, aic - aic.min(), weights, strict=True)
    ]
    chosen = int(aic.argmin()) if fits[0].aic > CLEAR_WIN else 0
    density = fits[chosen].parameters.get("density", fits[0].parameters["density"])
    low, high = density.low, density.high
    for surface in surfaces:
        limit = aic.min() - 2 * surface.model.parameter_count + reach
        if "density" in surface.model.amounts and surface.deviance.min() <= limit:
            least, most = surface.limits("density", limit)
            low, high = min(low, least), max(high, most)
    if chosen and fits[0].aic < 2 * CLEAR_WIN:
        # One uniform trap in 25 loses by this much, so its account stays within the interval.
        even = fits[0].parameters["density"]
        low, high = min(low, even.low), max(high, even.high)
    if chosen and "density" in fits[chosen].parameters:
        # Counts that rule out a uniform density seldom say which of its rivals is right.
        density = Estimate(density.value, low, high)
    ranked = tuple(sorted(fits, key=lambda fit: fit.aic))
    return TrapFit(density, (low, high), fits[chosen], ranked, noise.dispersion)


def _parameters(surface: Surface, reach: float) -> dict[str, Estimate]:
    names = [name for name in (*surface.model.amounts, surface.model.form) if name]
    limit = surface.deviance.min() + reach
    return {name: Estimate(surface.estimate(name), *surface.limits(name, limit)) for name in names}
