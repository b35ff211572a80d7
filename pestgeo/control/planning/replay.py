"""Every strategy and simple rule, tried against what a later survey found, knowing only the earlier ones."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pestgeo.arrays import Floats, Ints
from pestgeo.control.planning.likeness import Likeness
from pestgeo.control.planning.patches import infested_neighbours_of
from pestgeo.control.planning.programme import BARRED, Programme
from pestgeo.control.planning.season import Season, workable_cells
from pestgeo.control.planning.winters import Trial, compare, deployments, tried
from pestgeo.control.search import engine
from pestgeo.control.search.attack import Attack
from pestgeo.control.search.random_draws import replicate_keys
from pestgeo.control.search.strategies import Strategy
from pestgeo.forecast.outlook import Forecast
from pestgeo.forecast.paired import Lead, ratio_of
from pestgeo.forecast.rules import SIMPLE_MAPS
from pestgeo.landscape import Landscape

#: The finds from which crews search the four neighbours. None: they never do.
FOLLOW_UPS = (None, 1, 3, 10, 30)


@dataclass(frozen=True)
class SimpleRule:
    """What an analyst could tell crews after ten minutes in a GIS."""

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


@dataclass(frozen=True, eq=False)
class Replay:
    """One year. Each list has a trial for each multiple of the budget."""

    year: int
    trees_present: float  #: In the cells open to crews.
    strategies: dict[str, list[Trial]]
    rules: dict[SimpleRule, list[Trial]]
    perfect: list[Trial]  #: Of crews who know every cell's trees, and start with the fullest.
    #: What the guided crews were expected to remove at the programme's budget, before the survey was flown.
    promised: float


def season_before(
    hindcast: Forecast, likeness: Likeness, programme: Programme, landscape: Landscape
) -> Season:
    """All that is taken from the hindcast's survey is its extent: no crew goes where the truth is unknown."""
    known = landscape.before(hindcast.year)
    last, workable = known.years[-1], workable_cells(known) & landscape.observed(hindcast.year)
    red, flown = known.brood_trees(last), known.flown(last)
    return Season.of(programme, hindcast, red, workable, likeness=likeness, flown=flown)


def replay(
    hindcast: Forecast,
    likeness: Likeness,
    programme: Programme,
    landscape: Landscape,
    multiples: Sequence[float],
    replicates: int,
    seed: int,
) -> Replay:
    """The hindcast year's attack stands for the green trees that crews would have met the winter before."""
    year, known = hindcast.year, landscape.before(hindcast.year)
    season = season_before(hindcast, likeness, programme, landscape)
    keys, survey = replicate_keys(seed, replicates, "replay", year), landscape.attack(year)
    imagined = Attack.drawn_from(hindcast, infested_neighbours_of(known))
    (promise,) = compare(season, imagined, keys, strategies=["risk_guided"])["risk_guided"]
    truth = Attack.known(landscape.attacked_trees(year))
    return Replay(
        year,
        float(survey.trees[season.ground.zone[survey.cells] != BARRED].sum()),
        compare(season, truth, keys, multiples=multiples),
        simple_rule_trials(season, known, truth, keys, multiples),
        trials_down_a_map(season, truth.expected, [None], truth, keys, multiples)[0],
        promise.trees_removed,
    )


@dataclass(frozen=True, eq=False)
class Standing:
    """The plan against the simple rule that removed most over all the years, at one budget."""

    multiple: float
    rule: SimpleRule
    #: The trees removed in each year.
    by_plan: Floats
    by_rule: Floats
    with_perfect_knowledge: Floats

    @property
    def lead(self) -> Lead:
        return ratio_of(self.by_plan, self.by_rule)


def standings(replays: Sequence[Replay]) -> list[Standing]:
    """One for each multiple of the budget. The rule is chosen with hindsight, which favours it."""

    def removed(by_year: list[list[Trial]]) -> Floats:
        return np.array([[trial.trees_removed for trial in trials] for trials in by_year]).T

    rules = {rule: removed([year.rules[rule] for year in replays]) for rule in replays[0].rules}
    plan = removed([year.strategies["risk_guided"] for year in replays])
    perfect, found = removed([year.perfect for year in replays]), []
    for place, trial in enumerate(replays[0].perfect):
        totals = {rule: trees[place].sum() for rule, trees in rules.items()}
        best = max(totals, key=totals.__getitem__)
        found.append(Standing(trial.multiple, best, plan[place], rules[best][place], perfect[place]))
    return found
