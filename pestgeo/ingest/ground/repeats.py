"""Visits that were handed in twice."""

import numpy as np
import pandas as pd
import shapely

from pestgeo.arrays import Ints
from pestgeo.errors import InputError
from pestgeo.files import limits
from pestgeo.grid import Grid
from pestgeo.gridding.searched import radius_m

TWICE = "handed in twice"
#: Within one file, and between two: a copy may have been rounded, or moved to another datum.
_EXACT_M, _NEAR_M = 1, 15
_TRAITS = ["year", "x", "y", "when", "green", "felled", "red", "searched_ha", "plot"]


def with_repeats(visits: pd.DataFrame, grid: Grid) -> pd.DataFrame:
    """With a `reason` for each copy, and the position of the row that it `repeats`, or -1.

    A visit that another file gives for the same day and place, with other counts, `differs_from` that row.
    """
    visits = visits.reset_index(drop=True)
    cell = grid.cells_at(visits.x, visits.y)
    rows = visits.assign(cell=cell)[(visits.reason == "") & (cell >= 0)]
    repeats, differs = np.full((2, len(visits)), -1)
    first = rows.index.to_series().groupby([rows[name] for name in _TRAITS], dropna=False).transform("first")
    is_exact = (first != rows.index) & ~rows.keeps_duplicates
    rows = rows[~is_exact]
    _check_crowds(rows)
    # Of two versions, the one that says more is kept.
    says = rows.when.notna().astype(int) + rows.red.notna() + (rows["plot"] != "")
    rows = rows.iloc[np.lexsort((-says, -rows.felled))]
    copies, rivals = (rows.index.to_numpy()[pairs] for pairs in _pairs(rows))
    for copy, original in copies.tolist():
        if repeats[copy] < 0 and repeats[original] < 0:
            repeats[copy] = original
    first = first[is_exact].astype(int)
    repeats[first.index] = np.where(repeats[first] < 0, first, repeats[first])
    rivals = rivals[(repeats[rivals] < 0).all(axis=1)]
    differs[rivals[:, 0]] = rivals[:, 1]
    reason = visits.reason.mask(repeats >= 0, TWICE)
    return visits.assign(reason=reason, repeats=repeats, differs_from=differs)


def _pairs(rows: pd.DataFrame) -> tuple[Ints, Ints]:
    """The positions of later rows and of the earlier that they copy; and of those that they contradict."""
    spots = shapely.points(rows.x, rows.y)
    near = np.clip(radius_m(rows.searched_ha.to_numpy()) / 2, _EXACT_M, _NEAR_M)
    pairs = shapely.STRtree(spots).query(spots, "dwithin", near).T
    pairs = pairs[(pairs[:, 1] < pairs[:, 0]) & ~rows.keeps_duplicates.to_numpy()[pairs[:, 0]]]
    pairs = pairs[np.lexsort(pairs.T[::-1])]

    def of(values: pd.Series) -> np.ndarray:
        return values.to_numpy()[pairs.T]

    def agree(values: pd.Series, rtol: float = 0) -> np.ndarray:
        """Or one does not say."""
        one, other = of(values)
        return np.isclose(one, other, rtol=rtol, atol=1e-3) | np.isnan(one + other)

    day, plot = (
        np.floor(rows.when),
        pd.Series(pd.factorize(rows["plot"])[0]).where(rows["plot"].to_numpy() != ""),
    )
    in_two_files = np.not_equal(*of(pd.Series(pd.factorize(rows.source)[0])))
    same_visit = agree(rows.year) & agree(day) & agree(plot) & agree(rows.searched_ha, 0.03)
    same_visit &= in_two_files | (shapely.distance(*spots[pairs.T]) <= _EXACT_M)
    # A later export may show the same visit with its felling filled in.
    is_version = in_two_files & np.equal(*of(day))
    is_copy = same_visit & agree(rows.green) & agree(rows.red) & (agree(rows.felled) | is_version)
    return pairs[is_copy], pairs[same_visit & is_version & ~is_copy]


def _check_crowds(rows: pd.DataFrame) -> None:
    crowd = rows.groupby(["year", "cell"]).row.transform("size")
    if (crowd > limits.MAX_VISITS_TO_A_CELL).any():
        one = rows.loc[crowd.idxmax()]
        raise InputError(
            f"{one.source}, {one.row_word} {one.row}: its cell has {crowd.max():,} visits in {one.year}, "
            f"over the limit of {limits.MAX_VISITS_TO_A_CELL}. Check the positions, and that a row is a "
            "visit and not a tree."
        )
