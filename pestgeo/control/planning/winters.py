"""Simulated winters on a real map."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pestgeo.arrays import Floats, Ints
from pestgeo.control.planning.season import Season
from pestgeo.control.search.attack import Attack
from pestgeo.control.search.compiled import kernel
from pestgeo.control.search.engine import Crew, Ground, Logbook, search
from pestgeo.control.search.outcome import Outcome
from pestgeo.control.search.strategies import STRATEGIES, Sites, Strategy
from pestgeo.parallel import parallel_map

#: Visits in one task: enough to hide the cost of a task, few enough that two cores share the work evenly.
_BATCH_VISITS = 100_000
#: Visits in all replicates together. A map needs more of them than a mean does.
_MAPPED_VISITS, _COMPARED_VISITS = 500_000, 100_000
_FEWEST_REPLICATES = 10


@dataclass(frozen=True, eq=False)
class Assignment:
    """One zone's work."""

    crew: Crew
    budget: float
    sites: Sites
    most_visits: int


@dataclass(frozen=True, eq=False)
class Deployment:
    """A strategy with a budget."""

    strategy: Strategy
    multiple: float  #: Of the programme's budgets.
    assignments: tuple[Assignment, ...]  #: For the zones that have somewhere to start.

    @property
    def most_visits(self) -> int:
        return max(sum(assignment.most_visits for assignment in self.assignments), 1)


@dataclass(frozen=True, eq=False)
class Footprint:
    """Where crews worked, as means over the replicates."""

    cells: Ints  #: Ascending.
    searched: Floats  #: The share of replicates in which each was searched.
    removed: Floats
    travel: Floats | float = 0  #: What was paid to get to each.


@dataclass(frozen=True, eq=False)
class Trial:
    multiple: float
    outcome: Outcome

    @property
    def trees_removed(self) -> float:
        return float(self.outcome.trees_removed.mean())


def deployments(
    season: Season, strategy: Strategy, multiples: Sequence[float] = (1,), given: Sequence[Sites] = ()
) -> list[Deployment]:
    """One for each multiple of the budgets. They share their starting cells, which may be `given` by zone."""
    starts, programme = given or season.starts(strategy, max(multiples)), season.programme

    def assignment(zone: int, multiple: float) -> Assignment:
        crew = strategy.crew(programme.costs, zone=zone, follow_from=starts[zone].follow_from)
        budget = float(multiple * programme.budgets[zone])
        return Assignment(crew, budget, starts[zone], season.most_visits(budget))

    zones = [zone for zone, sites in enumerate(starts) if sites.cells.size]
    return [
        Deployment(strategy, multiple, tuple(assignment(zone, multiple) for zone in zones))
        for multiple in multiples
    ]


def affordable(keys: Ints, deployment: Deployment, visits: int = _MAPPED_VISITS) -> Ints:
    """Fewer replicates for a budget that covers very many cells, since each costs more and varies less."""
    return keys[: max(visits // deployment.most_visits, _FEWEST_REPLICATES)]


def simulate(season: Season, attack: Attack, deployment: Deployment, keys: Ints) -> tuple[Outcome, Footprint]:
    """One replicate a key. The same key means the same trees, and the same luck in noticing them."""
    size = max(_BATCH_VISITS // deployment.most_visits, 1)
    batches = [keys[first : first + size] for first in range(0, keys.size, size)]
    done = parallel_map(_mapped_batch, batches, season.ground, attack, deployment)
    totals, footprints = zip(*done, strict=True)
    cells, sums = _by_cell(*map(np.hstack, zip(*footprints, strict=True)))
    return Outcome.of_batches(totals), Footprint(cells, *sums / keys.size)


def compare(
    season: Season,
    attack: Attack,
    keys: Ints,
    *,
    strategies: Sequence[str] = tuple(STRATEGIES),
    multiples: Sequence[float] = (1,),
) -> dict[str, list[Trial]]:
    """Each strategy at each multiple of the budget, on common random numbers."""
    return dict(
        zip(strategies, parallel_map(_trials, strategies, season, attack, keys, multiples), strict=True)
    )


def tried(deployment: Deployment, season: Season, attack: Attack, keys: Ints) -> Trial:
    fewer = affordable(keys, deployment, _COMPARED_VISITS)
    totals = _run(fewer, season.ground, attack, deployment, mapped=False)[0]
    return Trial(deployment.multiple, Outcome(*totals.T))


def _trials(name: str, season: Season, attack: Attack, keys: Ints, multiples: Sequence[float]) -> list[Trial]:
    return [tried(each, season, attack, keys) for each in deployments(season, STRATEGIES[name], multiples)]


def _mapped_batch(
    keys: Ints, ground: Ground, attack: Attack, deployment: Deployment
) -> tuple[Floats, tuple[Ints, Floats]]:
    totals, cells, done = _run(keys, ground, attack, deployment, mapped=True)
    return totals, _by_cell(cells, np.vstack([np.ones(cells.size), done.T]))


def _by_cell(cells: Ints, rows: Floats) -> tuple[Ints, Floats]:
    unique, place = np.unique(cells, return_inverse=True)
    return unique, np.array([np.bincount(place, row, unique.size) for row in rows], float)


def _run(
    keys: Ints, ground: Ground, attack: Attack, deployment: Deployment, *, mapped: bool
) -> tuple[Floats, Ints, Floats]:
    """The totals of each replicate and, if `mapped`, every visit's cell, and its trees removed and travel."""
    totals = np.zeros((keys.size, 3))
    size = keys.size * deployment.most_visits if mapped else 0
    cells, done, used = np.empty(size, np.int64), np.empty((size, 2)), 0
    for work in deployment.assignments:
        log = Logbook.of_size(work.most_visits)
        room = cells[used:], done[used:]
        used += _seasons(ground, attack, work.crew, work.budget, work.sites.cells, keys, log, totals, *room)
    return totals, cells[:used], done[:used]


@kernel
def _seasons(
    ground: Ground,
    attack: Attack,
    crew: Crew,
    budget: float,
    starts: Ints,
    keys: Ints,
    log: Logbook,
    totals: Floats,
    cells: Ints,
    done: Floats,
) -> int:
    """Add one crew's work to `totals`, and list its visits as far as there is room. Gives the room used."""
    used = 0
    for replicate, key in enumerate(keys):
        felled, spent, visits = search(ground, attack, crew, budget, starts, key, log)
        totals[replicate, 0] += felled
        totals[replicate, 1] += spent
        totals[replicate, 2] += visits
        for visit in range(min(visits, cells.size - used)):
            cells[used], done[used, 0], done[used, 1] = (
                log.cells[visit],
                log.removed[visit],
                log.travel[visit],
            )
            used += 1
    return used
