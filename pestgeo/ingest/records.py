"""The records of one layer of a survey: their years, places and trees, and which are left out."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import pandas as pd
import shapely

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.config.surveys import SurveyConfig
from pestgeo.errors import InputError
from pestgeo.grid import M2_PER_HA
from pestgeo.ingest import limits
from pestgeo.ingest.amounts import Amounts, amount_columns, read_amounts
from pestgeo.ingest.crs import area_scale, parse_crs, reproject
from pestgeo.ingest.gridding import Shares, share_out
from pestgeo.ingest.layer import Layer
from pestgeo.ingest.notes import Notes, counted
from pestgeo.ingest.pests import attack_stages
from pestgeo.ingest.shapes import Shapes
from pestgeo.ingest.years import read_years, year_columns
from pestgeo.landscape import Landscape

#: A record this far from the grid is misplaced, or from another region.
FAR_M = 100_000
_UNLIKE_M = 2_000_000


class Fate(IntEnum):
    USED = 0
    PARTLY_OUTSIDE = 1
    OUTSIDE = 2
    NO_PLACE = 3
    NO_COUNT = 4
    GREEN = 5
    GREY = 6

    @property
    def reason(self) -> str:
        return (
            "used",
            "partly outside the study area",
            "outside the study area",
            "no point or polygon",
            "no count of trees",
            "green attack",
            "grey (old) attack",
        )[self]


@dataclass(frozen=True, eq=False)
class Records:
    source: str
    row_word: str
    rows: Ints
    years: Ints  #: Zero where a record that is left out has none.
    shapes: Shapes  #: In the grid's CRS.
    trees: Floats  #: NaN where unknown.
    gridded: Floats  #: The trees that went onto the grid.
    fates: Ints
    fingerprints: Ints  #: Equal for likely duplicates.
    by_percent: Mask  #: Whether the trees were worked out from a percentage or a severity class.
    near: Mask  #: Whether the record is within `FAR_M` of the grid.


def read_records(layer: Layer, survey: SurveyConfig, host: Landscape, notes: Notes) -> tuple[Records, Shares]:
    table, grid = layer.table, host.grid
    own_shapes, crs = layer.shapes(notes)
    shapes = own_shapes.to_crs(crs, grid.crs)
    if shapes.repaired:
        notes.assume(
            f"{layer.short_source}: {counted(shapes.repaired, 'invalid polygon')} had to be repaired."
        )
    _check_spans(layer, shapes)
    placed = shapes.is_placed
    years = read_years(
        layer,
        year_columns(layer, survey.columns.year, survey.year),
        survey.year,
        survey.year_pattern,
        placed,
        notes,
    )
    amounts = read_amounts(table, amount_columns(table, survey), survey, years, own_shapes.is_polygon, notes)
    _note_fractions(layer, amounts, own_shapes, notes)
    shares = share_out(shapes, grid, host.inside)
    inside = shares.inside(len(table))
    trees = _trees(amounts, shapes, shares, host, survey, notes)
    x, y = shapes.middles()
    near = _within(x, y, host, FAR_M)
    _check_far(layer, own_shapes, crs, placed & ~near, host)
    green, grey = attack_stages(table, survey, notes)
    fates = np.select(
        [~placed, green, grey | amounts.not_red, inside == 0, np.isnan(trees), inside < 1 - 1e-4],
        [Fate.NO_PLACE, Fate.GREEN, Fate.GREY, Fate.OUTSIDE, Fate.NO_COUNT, Fate.PARTLY_OUTSIDE],
        Fate.USED,
    ).astype(np.int8)
    gridded = np.where(fates <= Fate.PARTLY_OUTSIDE, trees * inside, 0)
    # The USFS lists a polygon once for each host species.
    species = [table.text(column) for column in table.find_all(*survey.columns.host, "host_code", "host")[:1]]
    traits = pd.DataFrame(dict(enumerate([years, x.round(), y.round(), trees.round(1), *species])))
    fingerprints = pd.util.hash_pandas_object(traits, index=False).to_numpy()
    known_years = np.nan_to_num(years).astype(np.int16)
    return Records(
        layer.short_source,
        table.row_word,
        table.rows,
        known_years,
        shapes,
        trees,
        gridded,
        fates,
        fingerprints,
        ~np.isnan(amounts.percent),
        near,
    ), shares


def _note_fractions(layer: Layer, amounts: Amounts, shapes: Shapes, notes: Notes) -> None:
    """Halves are the middles of ranges. Other fractions of a tree at a point suggest a slip, such as 1,20."""
    if (odd := (amounts.count % 0.5 > 0) & ~shapes.is_polygon).any():
        first = int(odd.argmax())
        notes.warn(
            f"{layer.at(first)}: the count was read as {amounts.count[first]:g} trees, which is no whole "
            "number. It is mapped as it stands, which is right for trees shared out from a polygon or a "
            "raster. Otherwise check the decimal and thousands marks.",
            kind="fractions",
        )


def _trees(
    amounts: Amounts, shapes: Shapes, shares: Shares, host: Landscape, survey: SurveyConfig, notes: Notes
) -> Floats:
    per_ha = amounts.per_ha
    if not np.isnan(amounts.percent).all():
        stems = survey.stand_stems_per_ha or _stems_per_ha(shares, shapes.records, host, notes)
        per_ha = np.where(np.isnan(amounts.percent), per_ha, amounts.percent / 100 * stems)
    if np.isnan(per_ha).all():
        return amounts.count
    x, y = (along[shapes.polygon_record] for along in shapes.middles())
    area_ha = np.zeros(shapes.records)
    area_ha[shapes.polygon_record] = (
        shapely.area(shapes.polygons) / area_scale(x, y, host.grid.crs) / M2_PER_HA
    )
    return np.where(np.isnan(per_ha), amounts.count, per_ha * area_ha)


def _stems_per_ha(shares: Shares, records: int, host: Landscape, notes: Notes) -> Floats:
    """The host's mean under each record, or a usual stand where it lacks the pine that the surveyor saw."""
    stems = host.stems.ravel()[shares.cell]
    known = ~np.isnan(stems)
    total, weight = (
        np.bincount(shares.record[known], values[known], records)
        for values in (stems * shares.share, shares.share)
    )
    usual = float(host.stems[host.stems > 0].mean(dtype=float))
    notes.assume(
        "Percentages and severity classes became trees by the host's stems under each polygon, or, where "
        f"it shows no pine, by the mean of {usual / host.grid.cell_area_ha:,.0f} stems a hectare "
        "(`stand_stems_per_ha`)."
    )
    return np.divide(total, weight, out=np.full(records, usual), where=total > 0) / host.grid.cell_area_ha


def _within(x: Floats, y: Floats, host: Landscape, margin_m: float) -> Mask:
    west, south, east, north = host.grid.bounds
    return (x >= west - margin_m) & (x <= east + margin_m) & (y >= south - margin_m) & (y <= north + margin_m)


def _check_spans(layer: Layer, shapes: Shapes) -> None:
    """The parts of a multipolygon may lie far apart, but no one part is that wide."""
    for wide in np.flatnonzero(_spans(shapes.polygons) > limits.MAX_POLYGON_SPAN_M):
        if (span := _spans(shapely.get_parts(shapes.polygons[wide])).max()) > limits.MAX_POLYGON_SPAN_M:
            raise InputError(
                f"{layer.at(shapes.polygon_record[wide])}: the polygon is {span / 1000:,.0f} km across, "
                f"over the limit of {limits.MAX_POLYGON_SPAN_M // 1000} km. Look for a stray vertex or a "
                "wrong CRS."
            )


def _spans(polygons: np.ndarray) -> Floats:
    west, south, east, north = shapely.bounds(polygons).T
    return np.maximum(east - west, north - south)


def _check_far(layer: Layer, shapes: Shapes, crs: str, far: Mask, host: Landscape) -> None:
    """Refuse a distant record that a common slip would explain."""
    if not far.any():
        return
    x, y = (along[far] for along in shapes.middles())
    slips = {"its two coordinates were swapped. Swap them back": (y, x)}
    if in_degrees := parse_crs(crs).is_geographic:
        slips |= {
            "its longitude had a minus sign. Longitudes west of Greenwich are negative": (-np.abs(x), y),
            "its coordinates were swapped and its longitude were negative. Correct both": (-np.abs(y), x),
        }
    for slip, position in slips.items():
        fits = _within(*reproject(*position, crs, host.grid.crs), host, 0)
        if not in_degrees and fits.sum() <= len(far) / 2:
            # Where eastings and northings are alike, as in BC Albers, true records fit both ways by chance.
            fits &= np.abs(x - y) > _UNLIKE_M
        if fits.any():
            first = int(fits.argmax())
            raise InputError(
                f"{layer.at(np.flatnonzero(far)[first])}: ({x[first]:.10g}, {y[first]:.10g}) is far outside "
                f"the study area and the host, but would be inside if {slip} "
                f"({counted(int(fits.sum()), 'record')})."
            )
