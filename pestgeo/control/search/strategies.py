"""How crews choose where to search."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from pestgeo.arrays import Floats, Ints
from pestgeo.checks import require_choice
from pestgeo.control.search import engine
from pestgeo.control.search.costs import Costs

#: Even the fraction of a tree that a shared polygon leaves.
_ANY_FIND = 1e-300


class Sites(NamedTuple):
    """One zone's list, in order."""

    cells: Ints
    #: The least find that is followed up, in the cell or in the search that it starts. Or one value for all.
    follow_from: Floats
    merit: Floats  #: Descending. It merges the lists of several zones.


@dataclass(frozen=True)
class Strategy:
    name: str
    starts: Literal["anywhere", "red", "most_red", "listed", "given"]
    after_find: int
    last_cell: int = engine.PART_OF_TREES
    patience: int = engine.NEVER
    follow_from: float = _ANY_FIND  #: Listed sites each have their own.

    def sites(self, cells: Ints) -> Sites:
        return Sites(cells, np.array([self.follow_from], dtype=float), np.empty(0))

    def crew(self, costs: Costs, *, zone: int = 0, follow_from: Floats | None = None) -> engine.Crew:
        return engine.Crew(
            zone=zone,
            removal_cost=float(costs.removal_cost_per_tree),
            detection=float(costs.detection),
            shuffle=self.starts in ("anywhere", "red"),
            after_find=self.after_find,
            last_cell=self.last_cell,
            patience=self.patience,
            follow_from=np.array([self.follow_from]) if follow_from is None else follow_from,
        )


STRATEGIES = {
    strategy.name: strategy
    for strategy in (
        Strategy("risk_guided", "listed", engine.FULLEST_FIRST),
        Strategy("largest_red", "most_red", engine.SEARCH_NEIGHBOURS),
        Strategy("red_top", "red", engine.SEARCH_NEIGHBOURS),
        Strategy("adaptive", "anywhere", engine.SEARCH_NEIGHBOURS),
        Strategy("random_b", "anywhere", engine.MOVE_ON, engine.NOTHING),
        Strategy("random_a", "anywhere", engine.MOVE_ON, engine.PART_OF_AREA, 1),
    )
}


def strategy_named(name: str) -> Strategy:
    require_choice("strategy", name, STRATEGIES)
    return STRATEGIES[name]
