"""A moth's year in detail: predation on pupae, then a mating season that false pheromone can disrupt.

The structure is Berec's, after Blackwood et al. (2012). His slides give no rates, so the defaults here are
illustrative: they have no source, and must be replaced before any money is spent.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import odeint
from scipy.interpolate import CubicSpline

from pestgeo.arrays import Floats
from pestgeo.checks import amounts, require_positive, require_share
from pestgeo.errors import PestgeoError


@dataclass(frozen=True)
class Predation:
    """Predators with a type II response that eat pupae day by day.

    Parameters
    ----------
    predators
        C, per hectare.
    attack_rate
        a, hectares searched a day by one.
    handling_days
        T_h, the time to eat one pupa.
    days
        T, the length of the pupal stage.

    Examples
    --------
    >>> print(Predation(predators=10, attack_rate=0.01, handling_days=0, days=2).survivors(100).round(1))
    81.0
    """

    predators: float
    attack_rate: float
    handling_days: float
    days: int

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            amounts(value, name)

    def survivors(self, pupae: ArrayLike) -> Floats:
        """The pupae a hectare that are left at the end."""
        left = amounts(pupae, "pupae")
        for _ in range(self.days):
            eaten = self.attack_rate * self.predators / (1 + self.attack_rate * self.handling_days * left)
            left = left * np.maximum(1 - eaten, 0)
        return left


@dataclass(frozen=True, kw_only=True)
class MatingSeason:
    """How fast moths pass between five states: searching, lured and resting males, virgins, couples.

    Examples
    --------
    >>> season = MatingSeason()
    >>> bool(season.mated_females(100, lures=1000) < season.mated_females(100) < 50)
    True
    """

    search_rate: float = 0.002  #: z, hectares a day in which a male finds any virgin female.
    lure_rate: float = 0.05  #: y, the same for a false source of pheromone.
    male_peak_day: float = 15.0  #: μ_M. Emergence is normal, and the season starts on day 0.
    female_peak_day: float = 18.0  #: μ_F.
    male_spread_days: float = 4.0  #: σ_M.
    female_spread_days: float = 4.0  #: σ_F.
    male_mortality: float = 0.2  #: m_M, a day.
    female_mortality: float = 0.2  #: m_F, a day.
    coupled_days: float = 0.05  #: t^Q.
    resting_days: float = 0.5  #: t_r^M, a male's rest after mating.
    lured_days: float = 0.1  #: t_P, the time that a male wastes on a false source.
    mating_success: float = 0.9  #: p^Q, the share of couplings that fertilise the female.
    days: float = 50.0  #: τ, the length of the season.

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            amounts(value, name)
            if name.endswith("days"):
                require_positive(**{name: value})
        require_share(mating_success=self.mating_success)

    def mated_females(self, pupae: ArrayLike, *, lures: ArrayLike = 0.0) -> Floats:
        """The females a hectare that mate, from pupae of both sexes and false sources (P) a hectare."""
        density, sources = np.broadcast_arrays(amounts(pupae, "pupae"), amounts(lures, "lures"))
        # All cases are solved together, each as shares of one sex, so one tolerance suits any density.
        # A case's six values are adjacent, which makes the Jacobian banded for the stiff solver.
        states, report = odeint(
            self._change,
            np.zeros(6 * density.size),
            [0, self.days],
            args=(self.search_rate * density.ravel() / 2, self.lure_rate * sources.ravel()),
            ml=5,
            mu=5,
            rtol=1e-6,
            atol=1e-10,
            hmax=min(self.male_spread_days, self.female_spread_days),
            mxstep=100_000,
            full_output=True,
        )
        if report["tcur"][-1] < self.days:
            raise PestgeoError(f"The mating season could not be solved with these rates: {self}.")
        return np.maximum(states[-1, 5::6].reshape(density.shape), 0) * density / 2

    def _change(self, state: Floats, day: float, meeting: Floats, luring: Floats) -> Floats:
        searching, lured, resting, virgins, couples, _ = state.reshape(-1, 6).T
        paired, misled = meeting * searching * virgins, luring * searching
        parted = couples / self.coupled_days
        freed = lured / self.lured_days
        rested = resting / self.resting_days
        mated, failed = self.mating_success * parted, (1 - self.mating_success) * parted
        widowers, widows = self.female_mortality * couples, self.male_mortality * couples
        males = _emerging(day, self.male_peak_day, self.male_spread_days)
        females = _emerging(day, self.female_peak_day, self.female_spread_days)
        changes = (
            males - paired - misled + rested + freed + widowers + failed - self.male_mortality * searching,
            misled - freed - self.male_mortality * lured,
            mated - rested - self.male_mortality * resting,
            females - paired + widows + failed - self.female_mortality * virgins,
            paired - parted - widows - widowers,
            mated,
        )
        return np.column_stack(changes).ravel()


@dataclass(frozen=True)
class Seasonal:
    """A population counted in egg masses a hectare, one for each female that mated.

    Parameters
    ----------
    growth
        The female pupae from one egg mass, before pesticide and predators: half of λ m_J.
    season
        The mating season.
    predation
        Predators of pupae, if any.

    Examples
    --------
    >>> moth = Seasonal()
    >>> moth.threshold() < moth.threshold(kill=0.5) < moth.threshold(kill=0.5, lures=1000)
    True
    """

    growth: float = 15.0
    season: MatingSeason = MatingSeason()
    predation: Predation | None = None

    def __post_init__(self) -> None:
        require_positive(growth=self.growth)

    def offspring(self, density: ArrayLike, *, lures: ArrayLike = 0.0) -> Floats:
        """The next generation's egg masses a hectare, with that many false sources a hectare."""
        return self.season.mated_females(self._adults(density), lures=lures)

    def threshold(self, kill: float = 0.0, *, lures: float = 0.0) -> float:
        """The density below which the pest dies out under these tactics; infinite if it always does."""
        require_share(kill=kill)
        # Too coarse a search would miss the narrow range in which a barely viable population grows.
        density = np.geomspace(1e-15, 1e9, 4000)
        adults = self._adults(density * (1 - kill))
        gain = adults / 2 * self.mated_share(adults, np.array([lures]))[0] / density - 1
        if not (gain >= 0).any():
            return math.inf
        above = max(int(np.argmax(gain >= 0)), 1)
        return float(np.interp(0, gain[above - 1 : above + 1], density[above - 1 : above + 1]))

    def offspring_table(self, density: Floats, lures: Floats) -> Floats:
        """`offspring` by lures and density, interpolated from a few hundred seasons."""
        adults = self._adults(density)
        return adults / 2 * self.mated_share(adults, lures)

    def mated_share(self, adults: Floats, lures: Floats) -> Floats:
        """The share of females that mate, by lures and by adults."""
        meetings = np.log(np.maximum(adults * self.season.search_rate, 1e-300))
        # Lures act through the time that males waste, so this scale is nearly linear in their effect.
        waste = np.log1p(amounts(lures, "lures") * self.season.lure_rate * self.season.lured_days)
        surface = _solved(self.season, 4 * max(math.ceil(waste.max() / 4), 1))
        known = meetings.clip(_MEETINGS[0], _MEETINGS[-1])
        # Below the table the share is proportional to the density; above it, it has levelled off.
        return np.exp(CubicSpline(_MEETINGS, surface(waste), axis=1)(known) + np.minimum(meetings - known, 0))

    def _adults(self, density: ArrayLike) -> Floats:
        pupae = 2 * self.growth * amounts(density, "density")
        return pupae if self.predation is None else self.predation.survivors(pupae)


#: The log of adults × search rate at which seasons are solved.
_MEETINGS = np.linspace(-9, 15, 41)


@functools.lru_cache(maxsize=8)
def _solved(season: MatingSeason, most_waste: int) -> CubicSpline:
    """The log of the share mated at each of `_MEETINGS`, as a function of the time wasted on lures."""
    waste = np.linspace(0, most_waste, 2 * most_waste + 1)
    lures = np.expm1(waste) / (season.lure_rate * season.lured_days or 1)
    adults = np.exp(_MEETINGS) / (season.search_rate or 1)
    shares = season.mated_females(adults, lures=lures[:, None]) / (adults / 2)
    return CubicSpline(waste, np.log(np.maximum(shares, 1e-30)))


def _emerging(day: float, peak: float, spread: float) -> float:
    return math.exp(-(((day - peak) / spread) ** 2) / 2) / (spread * math.sqrt(2 * math.pi))
