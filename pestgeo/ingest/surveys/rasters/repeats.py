"""Trees that rasters count twice: in a running total over the years, or with another survey of the year."""

from collections.abc import Sequence
from itertools import combinations, pairwise

import numpy as np

from pestgeo.arrays import Floats, Ints
from pestgeo.errors import InputError
from pestgeo.gridding.records import summed
from pestgeo.ingest.surveys.records import RasterYear, SurveyRecords
from pestgeo.notes import Notes

#: Fewer cells than this may all rise, or stay as they are, by chance.
_FEWEST_CELLS = 20
_NEARLY_ALL = 0.98
#: In a running total, at least this share of the cells stay just as they were.
_UNCHANGED = 0.1
#: Of a survey's trees: in the very cells of another's, and on ground that the other saw.
_SAME_CELLS, _SAME_GROUND = 0.5, 0.05
_KEEP = "If they are different trees, add `duplicates: keep` to the raster's entry."


def check_not_cumulative(found: Sequence[RasterYear], notes: Notes) -> None:
    """Beetles move on, so from one year to the next many cells have fewer red trees."""
    survey = found[0].entry
    if survey.duplicates == "keep" or survey.units == "year_of_death":
        return
    tally = np.zeros(3, int)
    for before, after in pairwise(found):
        later = np.zeros(after.seen.shape).ravel()
        later[after.cells] = after.trees
        ratios = (later[before.cells] / before.trees)[after.seen.mask().flat[before.cells]]
        unchanged = np.count_nonzero(np.isclose(ratios, 1, rtol=1e-4))
        if unchanged >= max(_FEWEST_CELLS, _NEARLY_ALL * max(len(before.cells), len(after.cells))):
            raise InputError(
                f"{survey.path}: {after.year} has the same trees in the same cells as {before.year}, so it "
                f"is a copy, or a running total. Give each year's own red trees. {_KEEP}"
            )
        tally += len(ratios), np.count_nonzero(ratios > 1 - 1e-4), unchanged
    cells, not_fallen, unchanged = tally
    if cells < _FEWEST_CELLS or not_fallen < _NEARLY_ALL * cells:
        return
    doubt = (
        "its cells hardly ever have fewer trees than the year before, so it seems to hold all the trees dead "
        "so far, which would be counted again each year. Subtract from each year the one before, in your GIS."
    )
    if unchanged > _UNCHANGED * cells:
        raise InputError(f"{survey.path}: {doubt} {_KEEP}")
    notes.warn(f"{survey.path.name}: {doubt} {_KEEP}")


def check_rasters_counted_once(surveyed: SurveyRecords, notes: Notes) -> None:
    """Surveys of one year are added up, which is right only if they are of different ground or trees."""
    rasters = [raster for raster in surveyed.rasters if raster.entry.duplicates != "keep"]
    for one, other in combinations(rasters, 2):
        if one.year == other.year:
            _compare(one, other.source, other.cells, other.trees, notes)
            _compare(other, one.source, one.cells, one.trees, notes)
    for raster in rasters:
        if parts := surveyed.trees.get(raster.year):
            sources = (records.source for records in surveyed.layers if raster.year in records.years)
            cells, trees = summed(*map(np.concatenate, zip(*parts, strict=True)))
            _compare(raster, next(sources), cells, trees, notes)


def _compare(raster: RasterYear, source: str, cells: Ints, trees: Floats, notes: Notes) -> None:
    remedy = f"Keep one of them for that ground. {_KEEP}"
    if (same := trees[np.isin(cells, raster.cells)].sum()) > _SAME_CELLS * trees.sum():
        raise InputError(
            f"{raster.source} and {source} both map {raster.year}, and {same / trees.sum():.0%} of the "
            "second's trees are in cells where the first has trees too, so they would be counted twice. "
            f"{remedy}"
        )
    if (seen := trees[raster.seen.mask().flat[cells]].sum()) > _SAME_GROUND * trees.sum():
        notes.warn(
            f"In {raster.year}, {seen / trees.sum():.0%} of the trees of {source} are on ground that "
            f"{raster.source} maps too. The two were added up, which counts twice any tree that both saw. "
            f"{remedy}",
            kind="same ground",
        )
