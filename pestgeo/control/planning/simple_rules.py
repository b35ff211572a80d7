"""The plan's rivals: what an analyst could tell crews after ten minutes in a GIS."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from pestgeo.arrays import Floats, Ints
from pestgeo.control.planning.season import Season
from pestgeo.control.planning.winters import Trial, deployments, tried
from pestgeo.control.search import engine
from pestgeo.control.search.attack import Attack
from pestgeo.control.search.strategies import Strategy
from pestgeo.forecast.rules import SIMPLE_MAPS
from pestgeo.landscape import Landscape

#: The finds from which crews search the four neighbours. None: they never do.
FOLLOW_UPS = (None, 1, 3, 10, 30)


@dataclass(frozen=True)
class SimpleRule:
    map: str  #: One of `SIMPLE_MAPS`. Crews work down it from its highest cell.
    follow_up_from: int | None


def simple_rule_trials(
    season: Season, known: Landscape, attack: Attack, keys: Ints, multiples: Sequence[float]
) -> dict[SimpleRule, list[Trial]]:
    """Every map with every follow-up, on the season's ground and budgets."""
    return {
        SimpleRule(name, follow_up): trials
        for name, draw in SIMPLE_MAPS.items()
        for follow_up, trials in zip(
            FOLLOW_UPS,
            trials_down_a_map(season, draw(known), FOLLOW_UPS, attack, keys, multiples),
            strict=True,
        )
    }


def trials_down_a_map(
    season: Season,
    values: Floats,
    follow_ups: Sequence[int | None],
    attack: Attack,
    keys: Ints,
    multiples: Sequence[float],
) -> list[list[Trial]]:
    """By follow-up and multiple of the budget."""
    highest, trials = season.highest(values, max(multiples)), []
    for follow_up in follow_ups:
        strategy = Strategy(
            "simple_rule", "given", engine.SEARCH_NEIGHBOURS, follow_from=follow_up or math.inf
        )
        sent = deployments(season, strategy, multiples, [strategy.sites(cells) for cells in highest])
        trials.append([tried(deployment, season, attack, keys) for deployment in sent])
    return trials
