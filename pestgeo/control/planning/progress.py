"""How far a winter's work has come: the attack as it is now known, the money spent and the cells done."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pestgeo.arrays import Floats, Ints, Mask, known_or
from pestgeo.control.planning.likeness import Likeness
from pestgeo.control.planning.patches import patch_numbers
from pestgeo.control.planning.programme import Programme, Zoning
from pestgeo.control.planning.sample import Sample
from pestgeo.control.planning.update.attack import Total, UpdatedAttack
from pestgeo.control.planning.update.counts import Counts
from pestgeo.control.planning.update.evidence import Evidence
from pestgeo.errors import InputError
from pestgeo.forecast.outlook import Forecast
from pestgeo.forecast.totals import TotalRange
from pestgeo.grid import Grid
from pestgeo.landscape import INFESTED_TREES, Landscape
from pestgeo.visits import Visits

#: What is left of a cell is not worth a visit once this share of it is searched.
_SEARCHED_SHARE = 0.9


@dataclass(frozen=True, eq=False)
class Progress:
    visits: Visits
    counts: Counts
    evidence: Evidence
    attack: UpdatedAttack
    guide: Floats  #: The last survey's counts as a forecast, updated alike. It has a say in the list.
    paid: Floats  #: Out of the budget, by visited cell.
    sample_cost: float  #: Of searching the plots, which is not.
    left: Programme  #: With the money that remains, and without the cost of ground that is searched.
    finished: Ints  #: The cells that are searched, with nothing that was found left standing.
    to_fell: Ints  #: Those with such trees.

    @classmethod
    def of(
        cls,
        visits: Visits,
        landscape: Landscape,
        forecast: Forecast,
        of_total: TotalRange,
        likeness: Likeness,
        programme: Programme,
        sample: Sample,
        zoning: Zoning | None = None,
    ) -> Self:
        """Each zone of the `zoning` gets a level and a total of its own."""
        grid, last, detection = landscape.grid, landscape.years[-1], programme.costs.detection
        if not detection:
            raise InputError("management.detection is 0, so the ground visits can say nothing. Raise it.")
        red, plots = landscape.brood_trees(last), visits.plots
        place = sample.places_of(plots, grid)
        counts = Counts.of_visits(visits, detection, red, plots.cells[place >= 0])
        of_sample = Counts.of_sample(sample, plots, place, detection, grid)
        evidence = Evidence.of(forecast, counts, of_sample, sample.chances)
        attack = UpdatedAttack.of(forecast, of_total, counts, visits.felled, evidence, likeness, zoning)

        expected = known_or(0, forecast.expected)
        red *= (expected * landscape.flown(last)).sum(dtype=float) / max(red.sum(dtype=float), 1e-9)
        guide = known_or(0, attack.standing.expected) + attack.kept * (red - expected)

        searches, of_plots = visits.searched * visits.passes, np.zeros(visits.cells.size)
        in_cells = (plots.searched_ha * plots.passes)[place >= 0] / grid.cell_area_ha
        np.add.at(of_plots, np.searchsorted(visits.cells, plots.cells[place >= 0]), in_cells)
        paid = programme.cost_of(visits.cells, np.maximum(searches - of_plots, 0), visits.felled)
        sample_cost = programme.cost_of(plots.cells[place >= 0], in_cells, 0 * in_cells).sum()
        to_fell = _to_fell(visits, grid)
        is_open = to_fell | (visits.searched < _SEARCHED_SHARE)
        left = programme.less(visits.cells, paid).with_searched(
            visits.cells[is_open], visits.searched[is_open]
        )
        cells = visits.cells[~is_open], visits.cells[to_fell]
        return cls(visits, counts, evidence, attack, guide.clip(0), paid, float(sample_cost), left, *cells)

    @property
    def standing(self) -> Total:
        return Total(*np.maximum(self.attack.total - self.visits.felled.sum(), 0).tolist())

    def reopened(self, workable: Mask) -> Mask:
        """With the cells that have trees to fell, whatever the inventory says of their pine."""
        workable = workable.copy()
        workable.flat[self.to_fell] = True
        return workable


def _to_fell(visits: Visits, grid: Grid) -> Mask:
    """By visit. A polygon's few trees are shared among its cells, so those that touch are taken together."""
    run = patch_numbers(visits.cells, (visits.found > 0) & (visits.felled == 0), grid.shape)
    return np.where(run, np.bincount(run, visits.unfelled)[run], visits.unfelled) >= INFESTED_TREES
