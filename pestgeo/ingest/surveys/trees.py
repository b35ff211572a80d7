"""From counts, densities and percentages to the trees of each record."""

import numpy as np
import shapely

from pestgeo.arrays import Floats, Mask
from pestgeo.config.surveys import SurveyConfig
from pestgeo.files.vectors.layer import Layer
from pestgeo.geometry.crs import area_scale
from pestgeo.geometry.shapes import Shapes
from pestgeo.grid import M2_PER_HA
from pestgeo.gridding.records import Shares
from pestgeo.ingest.surveys.amounts import Amounts
from pestgeo.landscape import Landscape
from pestgeo.notes import Notes


def note_fractions(layer: Layer, amounts: Amounts, is_polygon: Mask, notes: Notes) -> None:
    """Halves are the middles of ranges. Other fractions of a tree at a point suggest a slip, such as 1,20."""
    if (odd := (amounts.count % 0.5 > 0) & ~is_polygon).any():
        first = int(odd.argmax())
        notes.warn(
            f"{layer.at(first)}: the count was read as {amounts.count[first]:g} trees, which is no whole "
            "number. It is mapped as it stands, which is right for trees shared out from a polygon or a "
            "raster. Otherwise check the decimal and thousands marks.",
            kind="fractions",
        )


def count_trees(
    amounts: Amounts, shapes: Shapes, shares: Shares, host: Landscape, survey: SurveyConfig, notes: Notes
) -> Floats:
    per_ha = amounts.per_ha
    if not np.isnan(amounts.percent).all():
        stems = survey.stand_stems_per_ha or _stems_per_ha(
            shares, shapes.records, stand_of(host, survey, notes), host, notes
        )
        per_ha = np.where(np.isnan(amounts.percent), per_ha, amounts.percent / 100 * stems)
    if np.isnan(per_ha).all():
        return amounts.count
    x, y = (along[shapes.polygon_record] for along in shapes.middles())
    area_ha = np.zeros(shapes.records)
    area_ha[shapes.polygon_record] = (
        shapely.area(shapes.polygons) / area_scale(x, y, host.grid.crs) / M2_PER_HA
    )
    return np.where(np.isnan(per_ha), amounts.count, per_ha * area_ha)


def stand_of(host: Landscape, survey: SurveyConfig, notes: Notes) -> Floats:
    """The stems in each cell that the survey's percentages are of."""
    if survey.percent_of == "pine":
        return host.stems
    if host.all_stems is None:
        notes.warn(
            "The survey's percentages are of all standing trees, but the host gives only the pine, to which "
            "they were applied. In mixed stands the map then has too few red trees. Give "
            "`stand_stems_per_ha`, or a host of total volume with `species`."
        )
        return host.stems
    notes.assume("The survey's percentages are of all standing trees, not of the pine alone (`percent_of`).")
    return np.broadcast_to(host.all_stems, host.stems.shape)


def usual_stems(stand: Floats) -> float:
    return float(stand[stand > 0].mean(dtype=float))


def _stems_per_ha(shares: Shares, records: int, stand: Floats, host: Landscape, notes: Notes) -> Floats:
    """The host's mean under each record, or a usual stand where it lacks the pine that the surveyor saw."""
    stems = stand.flat[shares.cell]
    known = ~np.isnan(stems)
    total, weight = (
        np.bincount(shares.record[known], values[known], records)
        for values in (stems * shares.share, shares.share)
    )
    usual = usual_stems(stand)
    notes.assume(
        "Percentages and severity classes became trees by the host's stems under each polygon, or, where "
        f"it shows no pine, by the mean of {usual / host.grid.cell_area_ha:,.0f} stems a hectare "
        "(`stand_stems_per_ha`)."
    )
    return np.divide(total, weight, out=np.full(records, usual), where=total > 0) / host.grid.cell_area_ha
