"""Berec's two models of a pest whose females may fail to find a mate."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pestgeo.arrays import Floats
from pestgeo.checks import amounts, require_positive, require_share


@dataclass(frozen=True)
class _MateFinding:
    growth: float
    theta: float

    def __post_init__(self) -> None:
        require_positive(growth=self.growth, theta=self.theta)


@dataclass(frozen=True)
class Hyperbolic(_MateFinding):
    """N′ = λ N · N / (N + θ). The defaults are Berec's for the spongy (gypsy) moth.

    Parameters
    ----------
    growth
        λ, the factor by which the population grows when every female mates.
    theta
        θ, the density at which half the females mate.

    Examples
    --------
    >>> Hyperbolic(15, 105).threshold()
    7.5
    """

    growth: float = 15.0
    theta: float = 105.0

    @staticmethod
    def mated_share(males_over_theta: Floats) -> Floats:
        return 2 * males_over_theta / (2 * males_over_theta + 1)

    def offspring(self, density: ArrayLike) -> Floats:
        """The next generation's density."""
        density = amounts(density, "density")
        return self.growth * density * self.mated_share(density / 2 / self.theta)

    def threshold(self, kill: float = 0.0) -> float:
        """The density below which the pest dies out, if pesticide kills that share each year before mating.

        It is infinite if every population dies out.
        """
        require_share(kill=kill)
        surplus = (1 - kill) * self.growth - 1
        return self.theta / ((1 - kill) * surplus) if surplus > 0 else math.inf


@dataclass(frozen=True)
class Exponential(_MateFinding):
    """N′ = λ (1 − exp(−N / 2θ)) N / 2. The defaults are Berec's for the spongy (gypsy) moth.

    Parameters
    ----------
    growth
        λ, the adults that a mated female leaves.
    theta
        θ, the density of males at which 63% of females mate.

    Examples
    --------
    >>> round(Exponential(28, 140).threshold(), 2)
    20.75
    """

    growth: float = 28.0
    theta: float = 140.0

    @staticmethod
    def mated_share(males_over_theta: Floats) -> Floats:
        return -np.expm1(-males_over_theta)

    def offspring(self, density: ArrayLike) -> Floats:
        """The next generation's density."""
        females = amounts(density, "density") / 2
        return self.growth * females * self.mated_share(females / self.theta)

    def threshold(self, kill: float = 0.0) -> float:
        """As `Hyperbolic.threshold`."""
        require_share(kill=kill)
        daughters = (1 - kill) * self.growth / 2
        return -2 * self.theta * math.log1p(-1 / daughters) / (1 - kill) if daughters > 1 else math.inf
