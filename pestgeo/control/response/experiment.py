"""Kunegel-Lion et al.'s experiments: a strategy against a pattern of trees on a torus."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pestgeo.arrays import Floats, Ints
from pestgeo.checks import require_positive
from pestgeo.control.response.patterns import Pattern, scatter_of
from pestgeo.control.response.red_cells import PATCH_CLASSES, add_neighbours, list_by_patch, list_occupied
from pestgeo.control.response.scatter import GREEN, RED, Scatter, scatter_trees
from pestgeo.control.search.attack import Attack
from pestgeo.control.search.compiled import kernel
from pestgeo.control.search.costs import Costs
from pestgeo.control.search.engine import MOVE_ON, Crew, Ground, Logbook, search, with_less
from pestgeo.control.search.outcome import Outcome
from pestgeo.control.search.random_draws import replicate_keys, scramble
from pestgeo.control.search.strategies import strategy_named
from pestgeo.errors import InputError
from pestgeo.parallel import parallel_map

_BATCH = 500
REMOVED, SPENT, SEARCHED, PRESENT = range(4)


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """Crews on a torus of cells.

    Parameters
    ----------
    pattern
        How the green trees lie, and the red ones.
    strategy
        ``random_a``, ``random_b``, ``adaptive`` or ``red_top``.
    search_area
        The cells in one of ``random_a``'s quadrats, A; for the others, the empty cells in a row after
        which crews stop, S. None: quadrats of one cell, and crews that never give up.
    shape, cell_size_m
        The torus. For ``random_a`` it is rounded to whole quadrats.
    follow_finds
        If false, ``red_top`` crews search each red cell and the four beside it, and go no further.

    Examples
    --------
    >>> costs = Costs(budget=300, survey_cost_per_ha=10, removal_cost_per_tree=10, detection=1)
    >>> experiment = Experiment(pattern=Pattern("poisson"), strategy="random_b", costs=costs)
    >>> round(experiment.run(1.0, replicates=2000).trees_removed.mean())
    14
    """

    pattern: Pattern = Pattern()  # noqa: RUF009 (frozen)
    strategy: str = "red_top"
    costs: Costs = Costs()  # noqa: RUF009
    search_area: int | None = None
    shape: tuple[int, int] = (65, 99)
    cell_size_m: float = 100
    follow_finds: bool = True

    def __post_init__(self) -> None:
        if strategy_named(self.strategy).starts not in ("anywhere", "red"):
            raise InputError(
                f"strategy: {self.strategy} needs a real map. Choose random_a, random_b, adaptive or red_top."
            )
        require_positive(shape=min(self.shape), cell_size_m=self.cell_size_m)
        if self.search_area is not None:
            require_positive(search_area=self.search_area)

    @property
    def area_ha(self) -> float:
        (rows, columns), cell_size_m = self._lattice()
        return rows * columns * (cell_size_m / 100) ** 2

    def run(self, trees_per_ha: float, *, replicates: int = 1000, seed: int = 0) -> Outcome:
        """Simulate that many seasons, each on a new pattern of that mean density."""
        require_positive(replicates=replicates)
        keys = replicate_keys(seed, replicates, "experiment")
        batches = [keys[first : first + _BATCH] for first in range(0, replicates, _BATCH)]
        totals = parallel_map(run_budgets, batches, self, trees_per_ha, [self.costs.budget])
        return Outcome.of_batches([batch[0, :, :PRESENT] for batch in totals])

    def _lattice(self) -> tuple[tuple[int, int], float]:
        if self.strategy != "random_a":
            return self.shape, self.cell_size_m
        # As in the paper, a quadrat is one large cell, and the negative binomial's k is the quadrat's.
        side = math.sqrt(self.search_area or 1)
        rows, columns = (max(round(cells / side), 1) for cells in self.shape)
        return (rows, columns), self.cell_size_m * side


def run_budgets(keys: Ints, experiment: Experiment, trees_per_ha: float, budgets: Sequence[float]) -> Floats:
    """By budget and replicate: `REMOVED`, `SPENT`, `SEARCHED` and `PRESENT`. Budgets meet the same trees."""
    strategy = strategy_named(experiment.strategy)
    if experiment.search_area and strategy.name != "random_a":
        strategy = replace(strategy, patience=int(experiment.search_area))
    (rows, columns), cell_size_m = experiment._lattice()
    scatter = scatter_of(experiment.pattern, trees_per_ha, (rows, columns), cell_size_m)
    visit_cost = np.array([experiment.costs.survey_cost_per_ha * (cell_size_m / 100) ** 2], dtype=float)
    ground = Ground(scatter.rows, scatter.columns, True, np.zeros(1, np.int16), visit_cost)
    cells, totals = rows * columns, np.empty((len(budgets), keys.size, 4))
    crew, attack = strategy.crew(experiment.costs), Attack.known(np.zeros(cells, np.float32))
    from_red = strategy.starts == "red"
    by_patch = from_red and experiment.pattern.red_trees == "patches"
    beside = from_red and not experiment.follow_finds
    if beside:
        crew = crew._replace(shuffle=False, after_find=MOVE_ON)
    starts = np.arange((5 if beside else 1) * cells + 1)
    torus = _Torus(scatter, ground, attack, from_red, by_patch, beside, starts, np.zeros(PATCH_CLASSES))
    _seasons(
        torus, crew, np.array(budgets, dtype=float), float(max(budgets)), keys, Logbook.of_size(cells), totals
    )
    return totals


class _Torus(NamedTuple):
    scatter: Scatter
    ground: Ground
    attack: Attack  #: Each season writes its own trees here.
    from_red: bool
    by_patch: bool
    beside: bool  #: The cells beside the red ones are listed too.
    starts: Ints  #: Every cell, unless the red ones are written over them.
    owed: Floats  #: See `list_by_patch`.


@kernel
def _seasons(
    torus: _Torus, crew: Crew, budgets: Floats, most: float, keys: Ints, log: Logbook, totals: Floats
) -> None:
    scatter, ground, attack, from_red, by_patch, beside, starts, owed = torus
    trees = attack.expected
    for replicate in range(keys.size):
        key, count = keys[replicate], trees.size
        if from_red and not by_patch:
            scatter_trees(scatter, key, RED, trees)
            count = list_occupied(trees, starts)
        present = scatter_trees(scatter, key, GREEN, trees)
        if by_patch:
            count = list_by_patch(ground, trees, scatter.persistence, scramble(key, -6), owed, starts)
        if beside:
            count = add_neighbours(ground, starts, count)
        richest = search(ground, attack, crew, most, starts[:count], key, log)
        for place in range(budgets.size):
            removed, spent, searched = (
                richest
                if budgets[place] == most
                else with_less(crew, ground.visit_cost[0], budgets[place], log, richest[2])
            )
            totals[place, replicate, REMOVED] = removed
            totals[place, replicate, SPENT] = spent
            totals[place, replicate, SEARCHED] = searched
            totals[place, replicate, PRESENT] = present
