"""What a mating experiment says of θ, and so of extinction (Berec and Mrkvička 2013)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pestgeo.arrays import Floats
from pestgeo.checks import amounts, require_share
from pestgeo.eradication.mating import Exponential, Hyperbolic
from pestgeo.errors import InputError

Model = type[Hyperbolic] | type[Exponential]


@dataclass(frozen=True, eq=False)
class ThetaPosterior:
    """The posterior of θ, on a lattice that is even in its logarithm."""

    model: Model
    theta: Floats
    below: Floats  #: The probability that θ is less than each value.

    def quantile(self, share: float) -> float:
        require_share(share=share)
        return float(np.interp(share, self.below, self.theta))

    def extinction_probability(self, density: ArrayLike, *, growth: float) -> Floats:
        """The probability that a density is under the Allee threshold, which is proportional to θ."""
        least_theta = amounts(density, "density") / self.model(growth, 1.0).threshold()
        return 1 - np.interp(least_theta, self.theta, self.below, left=0, right=1)


def theta_posterior(
    males: ArrayLike, females: ArrayLike, mated: ArrayLike, *, model: Model = Exponential
) -> ThetaPosterior:
    """The posterior of θ from binomial counts of mated females, with Jeffreys's prior.

    That prior keeps the posterior proper when all the females mated, or none did.

    Parameters
    ----------
    males
        Males in each replicate, on the unit of area in which densities are counted.
    females, mated
        The females in each, and how many of them mated.
    model
        `Exponential` or `Hyperbolic`.

    Examples
    --------
    >>> posterior = theta_posterior(males=[50, 100, 200], females=[50, 100, 200], mated=[15, 51, 152])
    >>> round(posterior.quantile(0.5))
    140
    >>> print(posterior.extinction_probability([15, 20.75, 30], growth=28).round(1))
    [1.  0.5 0. ]
    """
    suitors, tried, found = amounts(males, "males"), amounts(females, "females"), amounts(mated, "mated")
    if suitors.ndim != 1 or not suitors.size or not suitors.shape == tried.shape == found.shape:
        raise InputError("males, females and mated must be lists of the same length, one value a replicate.")
    if not (suitors.all() and tried.all()) or (found > tried).any():
        raise InputError("Each replicate needs some males, some females, and no more mated than there are.")
    levels, level = np.unique(suitors, return_inverse=True)
    tried, found = (np.bincount(level, counts).astype(float) for counts in (tried, found))

    def log_posterior(log_theta: Floats) -> Floats:
        ratio = levels / np.exp(log_theta)[:, None]
        share = model.mated_share(ratio).clip(1e-300, 1 - 1e-16)
        slope = (model.mated_share(ratio * 1.0001) - model.mated_share(ratio / 1.0001)) / 2e-4
        information = (slope**2 / (share * (1 - share))) @ tried
        likelihood = special.xlogy(found, share) + special.xlog1py(tried - found, -share)
        return likelihood.sum(axis=1) + np.log(np.maximum(information, 1e-300)) / 2

    # A wide pass finds where the mass is, and a second resolves it.
    lattice = np.linspace(np.log(levels[0]) - 30, np.log(levels[-1]) + 40, 2001)
    logs = log_posterior(lattice)
    held = np.flatnonzero(logs > logs.max() - 14)
    lattice = np.linspace(lattice[max(held[0] - 1, 0)], lattice[min(held[-1] + 1, len(lattice) - 1)], 1001)
    mass = special.softmax(log_posterior(lattice))
    return ThetaPosterior(model, np.exp(lattice), np.cumsum(mass) - mass / 2)
