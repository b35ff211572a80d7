"""A winter's visits on the grid, and their felling together with the other records of control."""

from itertools import product

import numpy as np
import pandas as pd
import shapely

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.grid import Grid
from pestgeo.gridding.revisits import counted_once
from pestgeo.gridding.searched import GPS_ERROR_M, SLIVER, patches_of, radius_m
from pestgeo.landscape import Control, Felling
from pestgeo.visits import Plots, Visits

_COUNTS = ("green", "felled", "red")


def gridded_visits(year: int, visits: pd.DataFrame, grid: Grid, inside: Mask) -> Visits:
    """From a row for each visit, in the order handed in. What lies outside the study area is left out.

    The columns are `geometry` and its middle `x` and `y`, `searched_ha`, `green`, `felled`, `red` (or NaN),
    `plot` (or "") and `when` (in days, or NaN).
    """
    visits = visits.reset_index(drop=True)
    patches = patches_of(visits, grid, inside)
    patches = patches.assign(
        when=visits.when.to_numpy()[patches.visit],
        **{name: visits[name].to_numpy()[patches.visit] * patches.part for name in _COUNTS},
    )
    cells = counted_once(_clipped(patches, grid), "cell", grid.cell_area_ha)
    return Visits(
        year=year,
        count=patches.visit.nunique(),
        cells=cells.index.to_numpy(np.int64),
        searched=cells.searched_ha.to_numpy(float) / grid.cell_area_ha,
        **{name: cells[name].to_numpy(float, copy=True) for name in ("passes", "found", "felled", "red")},
        plots=_plots(visits, patches, grid, inside),
        felling=_felling(patches[patches.felled > 0], grid),
    )


def _clipped(patches: pd.DataFrame, grid: Grid) -> pd.DataFrame:
    """Each polygon that shares a cell with another visit, cut to that cell."""
    chosen = patches.polygon.notna() & patches.cell.duplicated(keep=False)
    (x, y), half = grid.centres(patches.cell[chosen]), grid.cell_size_m / 2
    cut = shapely.intersection(
        patches.polygon[chosen].to_numpy(), shapely.box(x - half, y - half, x + half, y + half)
    )
    patches = patches.copy()
    patches.loc[chosen, "polygon"] = cut
    patches.loc[chosen, ["x", "y"]] = shapely.get_coordinates(shapely.centroid(cut))
    return patches


def _plots(visits: pd.DataFrame, patches: pd.DataFrame, grid: Grid, inside: Mask) -> Plots:
    own = patches[(visits["plot"] != "").to_numpy()[patches.visit]].sort_values("part").groupby("visit")
    whole = visits.loc[own.size().index]
    shapes, under = whole.geometry.to_numpy(), grid.cells_at(whole.x, whole.y)
    whole = whole.assign(
        ha=own.ha.sum(),
        polygon=np.where(shapely.get_dimensions(shapes) == 2, shapes, None),
        cell=np.where((under >= 0) & inside.ravel()[under], under, own.cell.last()),
        **{name: own[name].sum(min_count=1) for name in _COUNTS},
    ).reset_index(names="visit")
    plots, of_plot = counted_once(whole, "plot"), whole.groupby("plot")
    off_centre = np.hypot(whole.x - of_plot.x.transform("mean"), whole.y - of_plot.y.transform("mean"))
    return Plots(
        plots.index.to_numpy().astype(str),
        whole.cell[off_centre.groupby(whole["plot"]).idxmin()].to_numpy(np.int64),
        *(plots[name].to_numpy(float, copy=True) for name in ("searched_ha", "passes", "found")),
    )


def _felling(patches: pd.DataFrame, grid: Grid) -> Felling:
    """Another record of a circle's trees may lie in any cell that it, or a receiver's error, reaches."""
    points = patches[patches.polygon.isna()]
    is_circle = points.ha < grid.cell_area_ha / 2
    reach = np.maximum(radius_m(points.ha.to_numpy()) * is_circle, GPS_ERROR_M)
    near = [
        points.assign(cell=grid.cells_at(points.x + east * reach, points.y + north * reach), felled=0.0)
        for east, north in product((-1, 1), repeat=2)
    ]
    every = pd.concat([patches, *near]).groupby(["visit", "cell"], as_index=False).felled.sum()
    every = every[every.cell >= 0]
    return Felling(every.visit.to_numpy(), every.cell.to_numpy(), every.felled.to_numpy())


def merged_control(treated: Control | None, visits: Visits, grid: Grid) -> Control | None:
    """One winter's work by both accounts. Trees that both may have recorded are counted once.

    The visits' trees stay where they are, and come off those of `treated`. A cell is `worked` as far as it
    was searched, or as `treated` says if that is more.
    """
    if not visits.cells.size:
        return treated
    cells = visits.cells if treated is None else np.union1d(treated.cells, visits.cells)
    felled, beetles, pine, worked = np.zeros((4, cells.size))
    if treated is not None:
        at = np.searchsorted(cells, treated.cells)
        felled[at], worked[at] = _only_in(treated, visits), treated.worked
        beetles[at], pine[at] = treated.beetles_removed, treated.pine_removed
    at = np.searchsorted(cells, visits.cells)
    felled[at] += visits.felled
    worked[at] = np.maximum(worked[at], np.where(visits.searched > 1 - SLIVER, 1, visits.searched))
    return Control(visits.year, cells, felled, beetles, pine, worked)


def _only_in(treated: Control, visits: Visits) -> Floats:
    """For each of its cells, the felled trees that no visit accounts for."""
    drawn = treated.polygons or Felling(treated.cells[:0], treated.cells[:0], treated.felled[:0])
    place = np.searchsorted(treated.cells, drawn.cell)
    at_points = np.maximum(treated.felled - np.bincount(place, drawn.trees, treated.cells.size), 0)
    # The points of a cell are one record, and the polygons are numbered after them.
    record, polygon = np.arange(treated.cells.size), np.unique(drawn.record, return_inverse=True)[1]
    theirs = Felling(
        np.append(record, record.size + polygon),
        np.append(treated.cells, drawn.cell),
        np.append(at_points, drawn.trees),
    )
    ours = visits.felling or Felling(np.arange(visits.cells.size), visits.cells, visits.felled)
    counted = np.bincount(theirs.record, theirs.trees)
    left, unmatched = counted.tolist(), np.bincount(ours.record, ours.trees).tolist()
    for visit, other in _pairs(ours, theirs).tolist():
        same = min(unmatched[visit], left[other])
        unmatched[visit] -= same
        left[other] -= same
    share = np.array(left).round(9) / np.where(counted > 0, counted, 1)
    return np.bincount(np.append(record, place), theirs.trees * share[theirs.record]).astype(float)


def _pairs(ours: Felling, theirs: Felling) -> Ints:
    """The records that meet in a cell: first those that are surely there, and have no other to choose."""
    pairs = pd.DataFrame(vars(ours)).merge(pd.DataFrame(vars(theirs)).query("trees > 0"), on="cell")
    choices = pairs.groupby("record_x").record_y.transform("nunique")
    return pairs[["record_x", "record_y"]].to_numpy()[
        np.lexsort((pairs.record_y, choices, pairs.trees_x == 0))
    ]
