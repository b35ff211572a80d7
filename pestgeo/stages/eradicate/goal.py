"""What eradication aims for, which is the last green tree, and what the fitted Allee threshold adds."""

import math
from dataclasses import dataclass

import numpy as np

from pestgeo.eradication.patches import Patch
from pestgeo.eradication.removal import Flight
from pestgeo.forecast.outlook import Forecast
from pestgeo.landscape import Landscape
from pestgeo.parallel import random_stream
from pestgeo.spread.allee import equilibria
from pestgeo.spread.attack import productivity
from pestgeo.spread.dispersal import disperse
from pestgeo.spread.published import PublishedFit
from pestgeo.stages.fit.allee import Finding

_THRESHOLD_DRAWS = 100
#: Cells from a tree to the edge of the map on which its flight is traced.
_REACH = 200
_CLEARANCE = (
    "The goal is clearance: success means that no green tree is left in the area searched this winter. "
    "Beetles may still fly in next summer."
)


@dataclass(frozen=True, eq=False)
class Goal:
    fit: PublishedFit | None
    r_value: float
    threshold: float | None  #: Beetles a stem.
    statement: str
    is_open: bool = True  #: Whether the surveys cannot tell if there is a threshold.


def goal_of(fit: PublishedFit | None, r_value: float, seed: int) -> Goal:
    if fit is None:
        return Goal(fit, r_value, None, f"{_CLEARANCE} No Allee threshold could be fitted to these surveys.")
    finding = Finding.at(r_value, fit, seed)
    if finding.threshold > 0:
        advice = (
            "Being under it does not count as success: in tests, many patches under such a threshold "
            "lived on."
        )
    else:
        advice = (
            "No patch can be counted on to decline by itself, and `eradication.r_value` does not change the "
            "chances of success."
        )
    threshold = finding.threshold if finding.threshold > 0 else None
    return Goal(fit, r_value, threshold, f"{_CLEARANCE} {finding.statement} {advice}", finding.is_open)


def flight_of(
    goal: Goal, landscape: Landscape, forecast: Forecast, patches: list[Patch], seed: int
) -> Flight | None:
    if goal.fit is None or goal.threshold is None:
        return None
    model, females, cell_size_m = goal.fit.model, productivity(goal.r_value), landscape.grid.cell_size_m
    tree = np.pad([[females]], _REACH)
    landing = disperse(tree, model.kernel, cell_size_m)[_REACH:, _REACH:]
    elsewhere = np.nan_to_num(forecast.expected)
    elsewhere.flat[np.concatenate([patch.zone for patch in patches])] = 0
    background = females * disperse(elsewhere, model.kernel, cell_size_m) + model.immigration
    attacks = goal.fit.attack_draws(_THRESHOLD_DRAWS, random_stream(seed, "eradication thresholds"))
    thresholds = [
        found.threshold if (found := equilibria(attack, females)) else math.inf for attack in attacks
    ]
    return Flight(landing, background, landscape.stems_before(forecast.year), np.array(thresholds))
