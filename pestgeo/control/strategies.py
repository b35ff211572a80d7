"""How crews choose where to search."""

from dataclasses import dataclass
from typing import Literal

from pestgeo.control import engine
from pestgeo.control.checks import require_choice
from pestgeo.control.costs import Costs


@dataclass(frozen=True)
class Strategy:
    name: str
    starts: Literal["anywhere", "red", "most_red", "priority"]
    after_find: int
    last_cell: int = engine.PART_OF_TREES
    patience: int = engine.NEVER

    def crew(self, costs: Costs, *, zone: int = 0, likeness: float = 0) -> engine.Crew:
        return engine.Crew(
            zone=zone,
            removal_cost=float(costs.removal_cost_per_tree),
            detection=float(costs.detection),
            shuffle=self.starts in ("anywhere", "red"),
            after_find=self.after_find,
            last_cell=self.last_cell,
            patience=self.patience,
            likeness=float(likeness),
        )


STRATEGIES = {
    strategy.name: strategy
    for strategy in (
        Strategy("risk_guided", "priority", engine.WEIGH_NEIGHBOURS),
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
