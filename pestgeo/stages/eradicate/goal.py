"""What eradication aims for: the fitted Allee threshold or, where there is none, the last green tree."""

import math
from dataclasses import dataclass

import numpy as np

from pestgeo.eradication.patches import Patch
from pestgeo.eradication.removal import Flight
from pestgeo.forecast.outlook import Forecast
from pestgeo.landscape import Landscape
from pestgeo.parallel import random_stream
from pestgeo.spread.allee import critical_productivity, equilibria
from pestgeo.spread.attack import productivity
from pestgeo.spread.dispersal import disperse
from pestgeo.spread.published import PublishedFit
from pestgeo.words import number

_THRESHOLD_DRAWS = 100
#: Cells from a tree to the edge of the map on which its flight is traced.
_REACH = 200
_CLEARANCE = "So the goal is outright clearance: success means that crews leave no green tree."


@dataclass(frozen=True, eq=False)
class Goal:
    fit: PublishedFit | None
    r_value: float
    threshold: float | None  #: Beetles a stem.
    statement: str


def goal_of(fit: PublishedFit | None, r_value: float) -> Goal:
    if fit is None:
        return Goal(fit, r_value, None, f"No Allee threshold could be fitted to these surveys. {_CLEARANCE}")
    found, at = equilibria(fit.model.attack, productivity(r_value)), f"At an r-value of {number(r_value)}"
    if found is None:
        critical = critical_productivity(fit.model.attack) / productivity(1)
        statement = (
            f"{at} the fitted model has no Allee threshold: it expects every patch to decline by itself, "
            f"which is not safe to count on. {_CLEARANCE} A threshold appears above an r-value of "
            f"{number(critical)}; set eradication.r_value to plan for such a year."
        )
        return Goal(fit, r_value, None, statement)
    if found.threshold == 0:
        statement = f"{at} the fitted model has no Allee threshold: even a few beetles multiply. {_CLEARANCE}"
        return Goal(fit, r_value, None, statement)
    statement = (
        f"{at} the fitted Allee threshold is {number(found.threshold)} beetles for each susceptible tree. "
        "Success means that the next flight is under it throughout the patch, or that no green tree is left."
    )
    return Goal(fit, r_value, found.threshold, statement)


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
