"""One budget among zones: first their aims, then wherever a dollar saves most."""

from collections.abc import Sequence

import numpy as np

from pestgeo.arrays import Floats
from pestgeo.control.savings.line import Line

#: An aim that crews cannot meet is funded up to this share of what they can find. The rest is too dear.
NEARLY_ALL = 0.9
_STEPS = 400


def split_budget(budget: float, zones: Sequence[Line], years: int) -> Floats:
    """In typical years. The highest aim is funded first, and of equal ones the cheapest."""
    given = np.zeros(len(zones))
    aims = [(-zone.aim, _cost_of_aim(zone), number) for number, zone in enumerate(zones) if zone.aim]
    for _, cost, number in sorted(aims):
        given[number] = min(cost, budget - given.sum())
    step, worth = (budget - given.sum()) / _STEPS, [zone.saved_for_each(years) for zone in zones]

    def gain(number: int) -> float:
        reach, money = zones[number].reach, given[number]
        return worth[number] * float(reach.trees(money + step)[0] - reach.trees(money)[0])

    gains = np.array([gain(number) for number in range(len(zones))])
    for _ in range(_STEPS):
        if gains[best := int(gains.argmax())] <= 0:
            break
        given[best] += step
        gains[best] = gain(best)
    return given


def _cost_of_aim(zone: Line) -> float:
    cost = float(zone.still_needed(zone.aim or 0)[0])
    return cost if np.isfinite(cost) else float(zone.reach.cost(NEARLY_ALL * zone.reach.found[-1:])[0])
