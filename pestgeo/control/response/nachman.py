"""Nachman's (2006) functional response of predators whose prey live in patches.

For pestgeo, patches are cells, prey are infested trees and predators are crews.
"""

import math
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from pestgeo.arrays import Floats
from pestgeo.checks import require_amount, require_choice, require_positive, require_positive_or_infinite
from pestgeo.control.response.clumping import clumping_for
from pestgeo.errors import InputError

Dispersion = Literal["even", "random", "clumped"]
Response = Literal["none", "linear", "accelerating", "convex", "sigmoid"]


@dataclass(frozen=True, kw_only=True)
class PatchyResponse:
    """The rate at which one predator takes prey, averaged over patches. The defaults are Table 1's mites.

    Parameters
    ----------
    max_rate, attack_efficiency, patch_area
        f_m, ψ and A of the response within a patch, f_m (1 - exp(-ψx/A)).
    interference
        ε: how much predators in one patch hinder each other.
    prey, prey_clumping
        How prey are spread among patches, and k if they are ``clumped``.
    empty_patches
        α and β, to let k follow the mean x of ``clumped`` prey: it is then the k that leaves exp(-αx^β) of
        the patches empty. Where random prey would leave more than that, they are taken as random.
    response, aggregation, saturation
        How predators gather where prey are (appendix 1), with its c and its negative μ. Where c would make
        the predators in empty patches negative it is lowered, so infinity means "as much as can be".
    predators, predator_clumping
        How predators are spread among patches with equal prey, and κ if they are ``clumped``.

    Examples
    --------
    >>> round(PatchyResponse(patch_area=166.8).rate(416.3, 73.52), 2)
    4.57
    """

    max_rate: float = 7.787
    attack_efficiency: float = 0.887
    patch_area: float = 1
    interference: float = 0.0402
    prey: Dispersion = "clumped"
    prey_clumping: float = 0.091
    response: Response = "sigmoid"
    aggregation: float = 2.22
    saturation: float = -0.0834
    predators: Dispersion = "clumped"
    predator_clumping: float = 0.45
    empty_patches: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        for name, choices in (("prey", Dispersion), ("predators", Dispersion), ("response", Response)):
            require_choice(name, getattr(self, name), get_args(choices))
        require_amount(max_rate=self.max_rate, attack_efficiency=self.attack_efficiency)
        require_amount(interference=self.interference)
        require_positive(prey_clumping=self.prey_clumping, predator_clumping=self.predator_clumping)
        require_positive_or_infinite(patch_area=self.patch_area)
        if self.empty_patches is not None and not (
            np.shape(self.empty_patches) == (2,) and all(0 < value < math.inf for value in self.empty_patches)
        ):
            raise InputError(f"empty_patches is {self.empty_patches}. Give two numbers above zero, α and β.")
        if not (self.aggregation >= 0 > self.saturation):
            raise InputError("aggregation must be zero or more, and saturation below zero.")

    def rate(self, mean_prey: float, mean_predators: float) -> float:
        """Equation 6, summed over the numbers of prey that a patch can hold. Means are for one patch."""
        _check_means(mean_prey, mean_predators)
        prey, chance = self._prey_distribution(mean_prey)
        predators = self.predators_in_patch(prey, mean_prey, mean_predators)
        feeding = -np.expm1(-self.attack_efficiency * prey / self.patch_area)
        return (
            self.max_rate
            * float(chance @ (feeding * predators * self._unhindered(predators)))
            / mean_predators
        )

    def approximate_rate(self, mean_prey: float, mean_predators: float) -> float:
        """Equation 8: a closed form, in which interference follows the mean number of predators."""
        _check_means(mean_prey, mean_predators)
        attack = -self.attack_efficiency / self.patch_area
        log_escaping = self._log_mean(attack, mean_prey)
        escaping = math.exp(log_escaping)
        gain = self._mean_attraction(0, mean_prey) * escaping - self._mean_attraction(attack, mean_prey)
        strength = self.usable_aggregation(mean_prey, mean_predators) / mean_predators
        feeding = strength * gain - math.expm1(log_escaping)
        return self.max_rate * float(self._unhindered(mean_predators)) * feeding

    def usable_aggregation(self, mean_prey: float, mean_predators: float) -> float:
        """c, lowered if need be to the value at which empty patches hold no predators."""
        attraction = self._mean_attraction(0, mean_prey)
        return (
            min(self.aggregation, mean_predators / attraction)
            if attraction > 0 and self.prey != "even"
            else 0
        )

    def predators_in_patch(self, prey: ArrayLike, mean_prey: float, mean_predators: float) -> Floats:
        """The mean number of predators in a patch with so many prey: equations A1 to A9."""
        above_mean = self._attraction(np.asarray(prey, dtype=float)) - self._mean_attraction(0, mean_prey)
        return np.maximum(mean_predators + self.usable_aggregation(mean_prey, mean_predators) * above_mean, 0)

    def stabilising_range(
        self, mean_predators: float, *, most_prey: float = 1000
    ) -> tuple[float, float] | None:
        """The mean prey per patch over which each prey's risk rises with their density, or None.

        That is Murdoch's criterion, df/dx > f/x. It is tested from a millionth of `most_prey` up to it; a
        range that starts at the first of those is given as starting at zero.
        """
        require_positive(most_prey=most_prey)
        prey = np.geomspace(most_prey / 1e6, most_prey, 121)

        rate = self.rate if self.interference else self.approximate_rate  # Which is then exact, and quicker.

        def risk(mean_prey: float) -> float:
            return rate(mean_prey, mean_predators) / mean_prey

        risks = np.array([risk(mean_prey) for mean_prey in prey])
        rising = np.flatnonzero(risks[1:] > risks[:-1] * (1 + 1e-7))
        if not rising.size:
            return None
        around_peak = prey[rising[-1]], prey[min(rising[-1] + 2, prey.size - 1)]
        peak = optimize.minimize_scalar(
            lambda x: -risk(x), bounds=around_peak, options={"xatol": around_peak[0] / 1e4}
        )
        return float(prey[rising[0]]) if rising[0] else 0.0, float(peak.x)

    def _clumping(self, mean: float) -> float:
        """k, which is infinite unless the prey are clumped."""
        if self.prey != "clumped":
            return math.inf
        if self.empty_patches is None:
            return self.prey_clumping
        alpha, beta = self.empty_patches
        return clumping_for(mean, -alpha * mean**beta)

    def _prey_distribution(self, mean: float) -> tuple[Floats, Floats]:
        if self.prey == "even" or mean == 0:
            return np.array([float(mean)]), np.ones(1)
        k = self._clumping(mean)
        dispersion = 1 + mean / k
        prey, width = _nodes(
            mean + 10 * math.sqrt(mean * dispersion) + 40 * dispersion, math.sqrt(mean * dispersion)
        )
        if math.isinf(k):
            log_chance = prey * math.log(mean) - mean
        else:
            log_chance = special.gammaln(prey + k) - special.gammaln(k)
            log_chance -= k * math.log1p(mean / k) + prey * math.log1p(k / mean)
        return prey, width * np.exp(log_chance - special.gammaln(prey + 1))

    def _unhindered(self, predators: Floats | float) -> Floats:
        """The share of the rate that interference leaves. In equation 6b the paper misprints ε as ψ."""
        strength = self.interference / self.patch_area
        if self.predators == "even":
            return np.exp(-strength * np.asarray(predators))
        meetings = -math.expm1(-strength) * np.asarray(predators)
        kappa = self.predator_clumping
        return np.exp(-meetings if self.predators == "random" else -(kappa + 1) * np.log1p(meetings / kappa))

    def _attraction(self, prey: Floats) -> Floats:
        """Equation 3 without c, integrated from an empty patch."""
        mu = self.saturation
        match self.response:
            case "none":
                return np.zeros_like(prey)
            case "linear":
                return prey
            case "accelerating":
                return prey**2 / 2
            case "convex":
                return np.expm1(mu * prey) / mu
            case "sigmoid":
                return special.gammainc(2, -mu * prey) / mu**2

    def _mean_attraction(self, tilt: float, mean: float) -> float:
        """The mean over patches of `_attraction` times exp(tilt × prey)."""
        mu = self.saturation
        convex = (self._moment(0, mu + tilt, mean) - self._moment(0, tilt, mean)) / mu
        return {
            "none": 0,
            "linear": self._moment(1, tilt, mean),
            "accelerating": self._moment(2, tilt, mean) / 2,
            "convex": convex,
            "sigmoid": (self._moment(1, mu + tilt, mean) - convex) / mu,
        }[self.response]

    def _moment(self, power: int, tilt: float, mean: float) -> float:
        """Appendix 5's Q: the mean over patches of prey**power × exp(tilt × prey), for powers up to 2."""
        total = math.exp(self._log_mean(tilt, mean))
        if self.prey == "even":
            return total * mean**power
        inverse_k = 1 / self._clumping(mean)
        tilted = mean * math.exp(tilt) / (1 - mean * math.expm1(tilt) * inverse_k)
        return total * (1, tilted, tilted + (1 + inverse_k) * tilted**2)[power]

    def _log_mean(self, tilt: float, mean: float) -> float:
        """The log of the mean over patches of exp(tilt × prey)."""
        if math.isfinite(k := self._clumping(mean)):
            return -k * math.log1p(-mean * math.expm1(tilt) / k)
        return mean * (tilt if self.prey == "even" else math.expm1(tilt))


def _nodes(largest: float, deviation: float) -> tuple[Floats, Floats]:
    """Counts up to `largest`, and how many each stands for: a long, smooth tail is summed in strides."""
    stride = 2 * int(min(deviation / 200, largest / 20_000)) + 1
    single = np.arange(min(largest, 100 * stride + 1000) // 1)
    strided = np.arange(single.size + stride // 2, largest, stride)
    return np.append(single, strided), np.append(np.ones(single.size), np.full(strided.size, stride))


def _check_means(mean_prey: float, mean_predators: float) -> None:
    require_amount(mean_prey=mean_prey)
    require_positive(mean_predators=mean_predators)
