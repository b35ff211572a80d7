"""The green attack that crews meet: a known map, or a forecast whose cells are drawn as they are visited.

A forecast gives each cell's own distribution. Real attack is patchy as well, which is why following a find
pays. So cells take their luck from one smooth Gaussian field, which leaves each one's distribution as it is.
"""

from typing import Any, NamedTuple, Self

import numpy as np
from scipy import optimize, special

from pestgeo.arrays import Floats
from pestgeo.control.search.compiled import helper
from pestgeo.control.search.luck import luck_in
from pestgeo.forecast.outlook import Forecast, drawn_trees

_drawn_trees = helper(drawn_trees)
#: Patches of this many cells make neighbours independent; and larger ones than this are not believed.
_SMALLEST_PATCH, _LARGEST_PATCH = 0.5, 20.0


class Attack(NamedTuple):
    """Trees by cell number."""

    risk: Floats  #: Empty if the trees are known.
    expected: Floats
    tail: float
    patch_cells: float  #: The distance between the independent nodes of the field of luck.

    @classmethod
    def known(cls, trees: Floats) -> Self:
        return cls(np.empty(0, np.float32), np.asarray(trees, np.float32).ravel(), 0.0, 1.0)

    @classmethod
    def drawn_from(cls, forecast: Forecast, infested_neighbours: float) -> Self:
        """With patches such that this share of an infested cell's neighbours are infested too."""
        risk, expected = (
            np.asarray(values, np.float32).ravel() for values in (forecast.risk, forecast.expected)
        )
        return cls(risk, expected, float(forecast.tail), patch_cells_of(risk, infested_neighbours))


def patch_cells_of(risk: Floats, infested_neighbours: float) -> float:
    """The size of patch at which that share of an infested cell's neighbours are infested too."""
    risks = risk[risk > 0]
    # Evenly spaced shares of the total risk, since rare infestation lies mostly in a few cells.
    if risks.size:
        risks.sort()
        total = risks.cumsum(dtype=float)
        risks = risks[np.searchsorted(total, total[-1] * (np.arange(100) + 0.5) / 100)]
    risks = risks.astype(float).clip(max=1 - 1e-9)

    def excess(patch_cells: float) -> float:
        # The bivariate normal's chance that two neighbours of equal risk are both infested.
        correlation = _neighbour_correlation(patch_cells)
        alone = 2 * special.owens_t(
            special.ndtri(risks), np.sqrt((1 - correlation) / (1 + correlation))[:, None]
        )
        return float(1 - np.mean(alone / risks) - infested_neighbours)

    if not risks.size or excess(_SMALLEST_PATCH) >= 0:
        return _SMALLEST_PATCH
    if excess(_LARGEST_PATCH) <= 0:
        return _LARGEST_PATCH
    return float(optimize.brentq(excess, _SMALLEST_PATCH, _LARGEST_PATCH, rtol=0.01))


def _neighbour_correlation(patch_cells: float) -> Floats:
    """Of the field at two neighbouring cells, for evenly spread positions among the nodes."""
    first = (np.arange(12)[:, None] + 0.5) / 12
    own, beside = (
        np.maximum(1 - np.abs(place - np.arange(4)), 0) for place in (first, first + 1 / patch_cells)
    )
    return (own * beside).sum(axis=1) / np.linalg.norm(own, axis=1) / np.linalg.norm(beside, axis=1)


@helper
def trees_in(attack: Attack, cell: int, columns: int, key: int) -> float:
    if attack.risk.size == 0:
        return float(attack.expected[cell])
    risk, luck = np.float64(attack.risk[cell]), luck_in(cell, columns, attack.patch_cells, key)
    return trees_with_luck(risk, np.float64(attack.expected[cell]), attack.tail, luck) if luck < risk else 0.0


@helper
def trees_with_luck(risk: Any, expected: Any, tail: float, luck: Any) -> Any:
    """For numbers in a kernel, or for arrays in Python."""
    # The low digits of one uniform number are as good as a second.
    low = luck * 2**20
    return _drawn_trees(risk, expected, tail, luck, low - np.floor(low))
