"""Every strategy tried against what a later survey really found, knowing only the earlier ones."""

from collections.abc import Sequence
from dataclasses import dataclass

from pestgeo.control.attack import Attack
from pestgeo.control.campaign import Trial, compare
from pestgeo.control.dice import replicate_keys
from pestgeo.control.patchiness import patchiness_of
from pestgeo.control.programme import BARRED, Programme
from pestgeo.control.season import Season, workable_cells
from pestgeo.forecast.outlook import Forecast
from pestgeo.landscape import Landscape


@dataclass(frozen=True, eq=False)
class Replay:
    year: int
    trees_present: float  #: In the cells open to crews.
    trials: list[Trial]
    #: What the guided crews were expected to remove at the programme's budget, before the survey was flown.
    promised: float


def replay(
    hindcast: Forecast,
    programme: Programme,
    landscape: Landscape,
    multiples: Sequence[float],
    replicates: int,
    seed: int,
) -> Replay:
    """The hindcast year's red trees stand for the green trees that crews would have met the winter before.

    The one thing taken from that survey beforehand is its extent: no crew is sent where the truth is unknown.
    """
    year, known = hindcast.year, landscape.before(hindcast.year)
    patchiness, workable = patchiness_of(known), workable_cells(known) & landscape.observed(year)
    season = Season.of(
        programme, hindcast, known.brood_trees(known.years[-1]), workable, likeness=patchiness.likeness
    )
    keys, survey = replicate_keys(seed, replicates, "replay", year), landscape.survey(year)
    imagined = Attack.drawn_from(hindcast, patchiness.infested_neighbours)
    (promise,) = compare(season, imagined, keys, strategies=["risk_guided"])
    return Replay(
        year,
        float(survey.trees[season.ground.zone[survey.cells] != BARRED].sum()),
        compare(season, Attack.known(landscape.red_trees(year)), keys, multiples=multiples),
        float(promise.outcome.trees_removed.mean()),
    )
