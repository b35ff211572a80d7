"""The cheapest way below the Allee threshold, for each number of years allowed."""

import math
from dataclasses import dataclass

import numpy as np

from pestgeo.arrays import Floats, Ints
from pestgeo.checks import require_positive
from pestgeo.eradication.mating import Exponential, Hyperbolic
from pestgeo.eradication.season import Seasonal
from pestgeo.eradication.tactics import Tactics
from pestgeo.errors import InputError

Pest = Hyperbolic | Exponential | Seasonal

#: A plan ends at this share of the threshold, since at the threshold itself the pest would persist.
MARGIN = 0.99
_LEVELS = 300
_DOSES = 120
#: A trace of pesticide would only fill the gap between two doses of flakes; nobody would fly for it.
_LEAST_SPRAY = 0.02


@dataclass(frozen=True, eq=False)
class Campaign:
    """A plan, year by year, for one hectare."""

    kill: Floats  #: The share that pesticide kills.
    flakes: Floats
    cost: Floats
    density: Floats  #: After each year.

    @property
    def years(self) -> int:
        return len(self.cost)

    @property
    def total_cost(self) -> float:
        return float(self.cost.sum())


def cost_frontier(
    pest: Pest, density: float, *, tactics: Tactics | None = None, years: int = 10, budget: float = math.inf
) -> list[Campaign]:
    """The cheapest campaign of each length that ends below the untreated pest's threshold.

    The mix may change from year to year. It is found by dynamic programming over a ladder of densities, on
    which each year is charged for reaching a rung: rounding can overstate a cost, never a plan's effect.

    Parameters
    ----------
    pest
        The population model.
    density
        The density now.
    tactics
        Prices and limits; by default Berec's.
    years
        The longest campaign to consider.
    budget
        The most that may be spent on a hectare in one year.

    Returns
    -------
    Campaigns from the quickest to the cheapest, less any that is slower than another and saves under 0.5%.
    The list is empty if none succeeds. If the pest dies out unaided, it holds one campaign of no years.

    Examples
    --------
    >>> [(plan.years, round(plan.total_cost)) for plan in cost_frontier(Hyperbolic(), 10, years=1)]
    [(1, 17)]
    """
    require_positive(density=density, years=years)
    if not budget >= 0:
        raise InputError(f"budget is {budget:g}. It must be 0 or more.")
    threshold, tactics = pest.threshold(), tactics or Tactics()
    if density < threshold:
        return [Campaign(*np.empty((4, 0)))]
    ladder = _Ladder.of(pest, density, threshold * MARGIN, tactics)
    step_cost, step_dose = ladder.cheapest_steps(budget)
    to_go = np.where(np.arange(len(ladder.rungs)) == 0, 0, np.inf)
    choices: list[Ints] = []
    frontier: list[Campaign] = []
    for _ in range(years):
        totals = step_cost + to_go
        choices.insert(0, totals.argmin(axis=1))
        to_go = totals.min(axis=1)
        if np.isfinite(to_go[-1]):
            campaign = ladder.follow(choices, step_dose)
            if not frontier or campaign.total_cost < 0.995 * frontier[-1].total_cost:
                frontier.append(campaign)
    return frontier


@dataclass(frozen=True, eq=False)
class _Ladder:
    rungs: Floats  #: Densities, from the goal up to the present one.
    flakes: Floats  #: The doses on offer.
    parents: Floats  #: Densities after spraying, at which the next generation is tabulated.
    offspring: Floats  #: By dose and by parents.
    tactics: Tactics

    @classmethod
    def of(cls, pest: Pest, density: float, goal: float, tactics: Tactics) -> "_Ladder":
        # Rungs above the present density would not help: what cannot be lowered now cannot be from higher up.
        # There are none between goal and threshold, where a plan could wait for years to save a few cents.
        rungs = np.append(goal, np.geomspace(goal / MARGIN, density, _LEVELS))
        parents = np.geomspace(goal * (1 - tactics.max_kill) / 2, density, 2000)
        if not isinstance(pest, Seasonal):
            return cls(rungs, np.zeros(1), parents, pest.offspring(parents)[None], tactics)
        flakes = tactics.max_flakes * np.append(0, np.geomspace(1e-3, 1, _DOSES))
        offspring = pest.offspring_table(parents, flakes * tactics.effective_flakes)
        return cls(rungs, flakes, parents, np.maximum.accumulate(offspring, axis=1), tactics)

    def kill_needed(self, dose: int, now: Floats, after: Floats) -> Floats:
        """The share to spray so that, at this dose, the density goes from `now` to no more than `after`."""
        allowed = np.interp(after, self.offspring[dose], self.parents, left=0)
        return np.maximum(1 - allowed / now, 0)

    def cheapest_steps(self, budget: float) -> tuple[Floats, Ints]:
        """The least cost of one year from each rung to each other, and the dose that gives it."""
        least = np.full((len(self.rungs),) * 2, np.inf)
        best = np.zeros(least.shape, dtype=int)
        for dose, flakes in enumerate(self.flakes):
            kill = self.kill_needed(dose, self.rungs[:, None], self.rungs)
            cost = self.tactics.pesticide(np.minimum(kill, self.tactics.max_kill))
            cost += self.tactics.disruption(flakes)
            better = (kill <= self.tactics.max_kill) & (cost <= budget) & (cost < least)
            if flakes:
                better &= (kill == 0) | (kill >= _LEAST_SPRAY)
            least[better], best[better] = cost[better], dose
        return least, best

    def follow(self, choices: list[Ints], doses: Ints) -> Campaign:
        """Carry out a plan from the real densities, which may be under the rungs and then need less spray."""
        rung, density, years = -1, self.rungs[-1], []
        for next_rungs in choices:
            dose, rung = doses[rung, next_rungs[rung]], next_rungs[rung]
            kill, flakes = float(self.kill_needed(dose, density, self.rungs[rung])), self.flakes[dose]
            density = np.interp(density * (1 - kill), self.parents, self.offspring[dose])
            years.append(
                (kill, flakes, self.tactics.pesticide(kill) + self.tactics.disruption(flakes), density)
            )
            if density <= self.rungs[0] * (1 + 1e-9):
                break
        return Campaign(*np.array(years).T)
