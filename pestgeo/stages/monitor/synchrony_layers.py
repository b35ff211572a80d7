"""Synchrony on the map: the links as lines, and how closely each place follows its neighbours."""

from collections.abc import Sequence
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pestgeo.arrays import Floats, Mask
from pestgeo.export.catalog import Categories, Category, Ramp, VectorLayer
from pestgeo.export.legend import BLUE, GREEN, GREY, ORANGE, PURPLE
from pestgeo.export.writer import ResultWriter
from pestgeo.ingest.monitoring.sites import Places
from pestgeo.stages.monitor.area import LOCAL_METRES
from pestgeo.words import counted

_MOST_LINES = 20_000
_LAG_COLOURS = (GREY, BLUE, ORANGE, PURPLE, GREEN)


@dataclass(frozen=True, eq=False)
class Sites:
    """The places whose series were compared."""

    names: Sequence[str]
    places: Places
    prefix: str = ""  #: Of the names of their files.
    block_m: float | None = None  #: Their side, if they are square blocks.

    @property
    def noun(self) -> str:
        return "block" if self.block_m else "site"

    def features(self, rows: pd.DataFrame, shapes: np.ndarray) -> gpd.GeoDataFrame:
        return gpd.GeoDataFrame(rows, geometry=shapes, crs=self.places.crs or LOCAL_METRES)


def write_neighbours(results: ResultWriter, sites: Sites, r: Floats) -> None:
    name, known = f"{sites.prefix}neighbours", ~np.isnan(r)
    if not known.any():
        return
    rows = pd.DataFrame({"site": sites.names, "r": r.round(4)})[known]
    results.table(name, rows)
    shapes = shapely.points(sites.places.points[known])
    if sites.block_m:
        shapes = shapely.buffer(shapes, sites.block_m / 2, cap_style="square")
    layer = VectorLayer(
        path=f"{name}.gpkg",
        layer=name,
        title=f"Synchrony with neighbouring {sites.noun}s",
        group="monitoring",
        description=f"The mean same-year correlation with the eight nearest {sites.noun}s.",
        style=Ramp(palette="diverging", breaks=(-0.5, -0.2, 0.2, 0.5)),
        field="r",
    )
    results.vector(layer, sites.features(rows, shapes))


def write_links(
    results: ResultWriter, sites: Sites, pairs: pd.DataFrame, links: Mask, directed: bool
) -> None:
    name = sites.prefix + ("network" if directed else "in_step")
    kept = pairs[links].sort_values(["p_value", "r"], ascending=[True, False], kind="stable")[:_MOST_LINES]
    if links.sum() > _MOST_LINES:
        results.assume(
            f"The layer {name} has the strongest {_MOST_LINES:,} of {links.sum():,} links; the table has all."
        )
    ends = np.stack([sites.places.points[kept[site].cat.codes] for site in ("site_a", "site_b")], axis=1)
    attributes = kept.drop(columns="significant").astype({"site_a": str, "site_b": str})
    lags = [
        Category(value=lag, label=f"{counted(lag, 'year')} later", colour=_LAG_COLOURS[min(lag, 4)])
        for lag in sorted(map(int, kept.lag.unique()))
    ]
    layer = VectorLayer(
        path=f"{name}.gpkg",
        layer=name,
        title=f"{sites.noun.capitalize()}s {'that lead others' if directed else 'in step'}",
        group="monitoring",
        description="A rise at the start of a line is followed by one at its end."
        if directed
        else "Places that rise and fall together in the same year.",
        style=Categories(items=tuple(lags)) if directed and lags else _LAG_COLOURS[0],
        field="lag",
        arrows=directed,
    )
    results.vector(layer, sites.features(attributes, shapely.linestrings(ends)))
