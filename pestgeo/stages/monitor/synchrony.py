"""Synchrony's tables and network, for the workflow and for `pestgeo synchrony`."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pestgeo.arrays import Floats, Mask
from pestgeo.export.catalog import Categories, Category, VectorLayer
from pestgeo.export.words import counted, number, percent
from pestgeo.export.writer import ResultWriter
from pestgeo.ingest.sites import Places
from pestgeo.monitoring.synchrony import Synchrony
from pestgeo.stages.monitor.area import LOCAL_METRES

_MOST_LINES = 20_000
_DISTANCE_CLASSES = 12
_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
_LAG_COLOURS = ("#7b848c", "#0072b2", "#e69f00", "#cc79a7", "#009e73")


def write_synchrony(
    results: ResultWriter,
    found: Synchrony,
    names: Sequence[str],
    places: Places,
    error_rate: float,
    *,
    noun: str = "site",
    prefix: str = "",
) -> dict[str, pd.DataFrame]:
    """Write the pairs, their averages and the network. Returns the tables that charts need."""
    pairs = _pairs(found, pd.Index(names))
    tables = {"correlogram": _correlogram(pairs), "directions": _directions(pairs)}
    for name, rows in {"pairs": pairs, **tables}.items():
        results.table(prefix + name, rows)
    together = found.significant & (found.lag == 0) & (found.r > 0)
    for name, links in (("network", found.leads), ("in_step", together)):
        # A command's files are always the same ones; a QGIS project is better without an empty layer.
        if links.any() or not prefix:
            _write_links(results, prefix + name, pairs, links, places)
    sites = np.count_nonzero(np.bincount(np.append(found.site_a, found.site_b)))
    statement = _statement(found, together, counted(sites, noun))
    results.find(statement)
    summary = {
        "measured": True,
        "statement": statement,
        "sites": sites,
        "error_rate": error_rate,
        "mean_r": found.r[found.lag == 0].mean() if (found.lag == 0).any() else None,
        "pairs_in_step": together.sum(),
        "lagged_links": found.leads.sum(),
        "direction_degrees": found.direction(),
    }
    results.summarise(synchrony=summary)
    return tables


def _statement(found: Synchrony, together: Mask, sites: str) -> str:
    if not together.any() and not found.leads.any():
        return f"Among {sites}, no pair rises and falls together by more than chance could explain."
    share = percent(together.sum() / max((found.lag == 0).sum(), 1))
    statement = f"Among {sites}, {counted(together.sum(), 'pair')} ({share}) rise and fall in step"
    if not found.lag.any():
        return f"{statement}."
    statement += f", and in {number(found.leads.sum()) if found.leads.any() else 'none'} one leads the other"
    if (bearing := found.direction()) is not None:
        statement += f", mostly towards the {_COMPASS[round(bearing / 45) % 8]} ({bearing:.0f}°)"
    return f"{statement}."


def _pairs(found: Synchrony, names: pd.Index) -> pd.DataFrame:
    columns = {
        "site_a": pd.Categorical.from_codes(found.site_a, names),
        "site_b": pd.Categorical.from_codes(found.site_b, names),
        "lag": found.lag,
        "r": found.r.round(10),
        "distance": found.distance_m.round(2),
        "bearing": found.bearing.round(2),
        "p_value": found.p_value.astype(np.float32),
        "q_value": found.q_value.astype(np.float32),
        "significant": found.significant,
    }
    return pd.DataFrame(columns, copy=False)


def _averages(pairs: pd.DataFrame, classes: Floats, name: str) -> pd.DataFrame:
    groups = pairs.groupby([pairs.lag, pd.Series(classes, index=pairs.index, name=name)])
    rows = groups.agg(
        pairs=("r", "size"),
        distance=("distance", "mean"),
        mean_r=("r", "mean"),
        significant=("significant", "mean"),
    )
    quartiles = groups.r.quantile(np.array([0.25, 0.75])).unstack()
    rows["lower_quartile"], rows["upper_quartile"] = quartiles.to_numpy().T
    return rows.rename(columns={"significant": "share_significant"}).reset_index()


def _correlogram(pairs: pd.DataFrame) -> pd.DataFrame:
    """Classes are narrow at short distances, where the correlation changes fastest."""
    count = int(np.clip(np.sqrt(len(pairs) / pairs.lag.nunique()) / 2, 1, _DISTANCE_CLASSES))
    edges = np.unique(np.quantile(pairs.distance, (np.arange(1, count + 1) / count) ** 2))
    return _averages(pairs, edges[np.searchsorted(edges, pairs.distance)], "up_to")


def _directions(pairs: pd.DataFrame) -> pd.DataFrame:
    lagged = pairs[(pairs.lag > 0) & (pairs.distance > 0)]
    if lagged.empty:
        return pd.DataFrame(columns=["lag", "bearing", "pairs", "distance", "mean_r"])
    return _averages(lagged, np.rint(lagged.bearing.to_numpy() / 45).astype(int) % 8 * 45, "bearing")


def _write_links(results: ResultWriter, name: str, pairs: pd.DataFrame, links: Mask, places: Places) -> None:
    kept = pairs[links].sort_values(["p_value", "r"], ascending=[True, False], kind="stable")[:_MOST_LINES]
    if links.sum() > _MOST_LINES:
        results.assume(
            f"The layer {name} has the strongest {_MOST_LINES:,} of {links.sum():,} links; the table has all."
        )
    ends = np.stack([places.points[kept[site].cat.codes] for site in ("site_a", "site_b")], axis=1)
    attributes = kept.drop(columns="significant").astype({"site_a": str, "site_b": str})
    features = gpd.GeoDataFrame(
        attributes, geometry=shapely.linestrings(ends), crs=places.crs or LOCAL_METRES
    )
    lags = [
        Category(value=lag, label=f"{counted(lag, 'year')} later", colour=_LAG_COLOURS[min(lag, 4)])
        for lag in sorted(map(int, kept.lag.unique()))
    ]
    directed = name.endswith("network")
    layer = VectorLayer(
        path=f"{name}.gpkg",
        layer=name,
        title="Synchrony: who leads whom" if directed else "Synchrony: in step",
        group="monitoring",
        description="A rise at the start of a line is followed by one at its end."
        if directed
        else "Places that rise and fall together in the same year.",
        style=Categories(items=tuple(lags)) if directed and lags else _LAG_COLOURS[0],
        field="lag",
        arrows=directed,
    )
    results.vector(layer, features)
