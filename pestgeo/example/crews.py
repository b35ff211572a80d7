"""Simulated crews, who work down a list as their card says."""

from collections.abc import Iterable, Iterator

import numpy as np

from pestgeo.arrays import Ints, Mask
from pestgeo.control.search.costs import Costs
from pestgeo.grid import Grid


def work(
    sites: Iterable[tuple[int, float]], found: Ints, is_open: Mask, grid: Grid, costs: Costs
) -> dict[int, int]:
    """The trees felled in each cell searched, in order, until the money ends.

    A site is a cell and its "follow up from". `found` has the trees that a search of each cell would notice.
    """
    felled, money = {}, costs.budget
    for cell in _by_the_card(sites, found, is_open.copy(), grid):
        money -= costs.survey_cost_per_ha * grid.cell_area_ha
        if money < 0:
            break
        trees, price = int(found[cell]), costs.removal_cost_per_tree
        felled[cell] = trees if trees * price <= money else int(money // price)
        money -= felled[cell] * price
        if felled[cell] < trees:
            break
    return felled


def _by_the_card(sites: Iterable[tuple[int, float]], found: Ints, is_open: Mask, grid: Grid) -> Iterator[int]:
    for site, follow_up_from in sites:
        cells, rich = [site], []
        while True:
            for cell in cells:
                if cell >= 0 and is_open[cell]:
                    is_open[cell] = False
                    yield cell
                    if found[cell] >= follow_up_from:
                        rich.append(cell)
            if not rich:
                break
            rich.sort(key=lambda cell: found[cell])
            x, y = grid.centres(rich.pop())
            east, north = grid.cell_size_m * np.array([[0, 0, 1, -1], [1, -1, 0, 0]])
            cells = grid.cells_at(x + east, y + north).tolist()
