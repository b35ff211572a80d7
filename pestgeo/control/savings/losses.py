"""The trees lost in the years ahead at any budget, from the whole area's totals.

The attack is taken to keep the forecast's pattern, so that a budget reaches as far into it each winter.
Growth slows or quickens with the trees killed so far, as it does on the map when nothing is felled.
"""

import numpy as np

from pestgeo.arrays import Floats
from pestgeo.control.savings.line import Line
from pestgeo.control.savings.prospect import Prospect


def trees_lost(budget: float, whole: Line, prospect: Prospect) -> Floats:
    """For each of the `Chances`: those attacked in the prospect's years, with that budget every winter."""
    growth, totals = prospect.outbreak.growth, prospect.totals
    chances, green, stems = whole.chances, max(whole.green_trees, 1e-9), prospect.stems_left
    path, rates = np.append(green, totals), growth.rates[: totals.size]
    standing = path[:-1].copy()
    if growth.done:
        standing[0] = prospect.trees_standing
    felled = whole.felled_on_visits
    braking = totals / (standing + 1e-9 + (green + felled) * (1 / chances.own[0] - 1)) / rates
    attack = np.minimum(green * chances.level, max(stems, green))
    killed, lost, newcomers = attack, np.zeros(attack.size), (attack + felled) * (1 - chances.own)
    for year, rate in enumerate(rates / chances.own[0]):
        gone, money = (0, budget) if year else (whole.gone - felled, max(budget - whole.paid, 0))
        standing = np.maximum(attack - gone - whole.reach.trees(money, attack / green), 0)
        attack = rate * chances.years[:, year] * (chances.own * standing + newcomers)
        attack = np.minimum(
            attack * np.interp(killed, path[:-1].cumsum(), braking), np.maximum(stems - killed, 0)
        )
        killed, lost = killed + attack, lost + attack
    return lost
