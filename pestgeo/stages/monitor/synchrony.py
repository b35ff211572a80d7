"""Synchrony's tables and findings, for the workflow and for `pestgeo synchrony`."""

from pathlib import Path

import numpy as np
import pandas as pd

from pestgeo.arrays import Floats
from pestgeo.config.monitoring import SynchronyConfig
from pestgeo.errors import InputError
from pestgeo.export.writer import ResultWriter
from pestgeo.geometry.crs import no_crs
from pestgeo.ingest.monitoring.series import read_series
from pestgeo.monitoring.correlation import MIN_YEARS
from pestgeo.monitoring.synchrony import MAX_PAIRS, Synchrony, measure_synchrony, pair_count, usable_sites
from pestgeo.stages.monitor.synchrony_layers import Sites, write_links, write_neighbours
from pestgeo.words import about, counted, first_few, number, percent

_DISTANCE_CLASSES = 12
#: Excel opens no more. A longer table of pairs is announced.
_MANY_PAIRS = 2**20
#: Of a row in that table, without its two names.
_ROW_BYTES = 58
_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


def write_site_synchrony(
    results: ResultWriter, path: Path, config: SynchronyConfig, seed: int, *, map_crs: str | None = None
) -> dict[str, pd.DataFrame]:
    """Analyse a table of series. In a run, `map_crs` is the grid's. Returns the tables that charts need."""
    series = read_series(path, results.notes, crs=config.crs)
    if map_crs is not None and series.places.crs is None:
        raise no_crs(str(path), "its positions are plain x and y")
    places = series.places if map_crs is None else series.places.to(map_crs)
    if not config.linked_only:
        remedy = "--linked-only" if map_crs is None else "`linked_only: true` under `synchrony`"
        _announce_many_pairs(results, np.array(series.names)[usable_sites(series.values)], config, remedy)
    try:
        found = measure_synchrony(
            series.values, *places.points.T, max_lag=config.max_lag, error_rate=config.error_rate, seed=seed
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if unusable := list(np.array(series.names)[~usable_sites(series.values)]):
        results.warn(
            f"Synchrony leaves out site{'s' if unusable[1:] else ''} {first_few(unusable)}. A site needs "
            f"{MIN_YEARS} years of values, not all the same: check for missing rows."
        )
    if found.lag.max() < config.max_lag:
        results.warn(
            f"The sites' series are too short for delays of over {counted(found.lag.max(), 'year')}, so a "
            "site that follows another later than that is missed. Only more years can mend this."
        )
    sites = Sites(series.names, places, "" if map_crs is None else "site_synchrony_")
    return write_synchrony(results, found, sites, series.values, config)


def _announce_many_pairs(
    results: ResultWriter, names: np.ndarray, config: SynchronyConfig, remedy: str
) -> None:
    if _MANY_PAIRS < (rows := pair_count(names.size, config.max_lag)) <= MAX_PAIRS:
        row_bytes = _ROW_BYTES + 2 * np.mean([len(name.encode()) for name in names])
        results.announce(
            f"The table of all pairs of {counted(names.size, 'site')} will have up to {about(rows)} rows and "
            f"take about {about(rows * row_bytes / 1e6)} MB, which is more than Excel opens. For the "
            f"linked pairs alone, stop this run and add {remedy}. The findings and maps stay the same."
        )


def write_synchrony(
    results: ResultWriter, found: Synchrony, sites: Sites, values: Floats, config: SynchronyConfig
) -> dict[str, pd.DataFrame]:
    """Write the pairs, their averages and the layers. Returns the tables that charts need."""
    pairs, error_rate = _pairs(found, pd.Index(sites.names)), config.error_rate
    tables = {"correlogram": _correlogram(pairs), "directions": _directions(pairs)}
    for name, rows in {"pairs": pairs[found.significant] if config.linked_only else pairs, **tables}.items():
        results.table(sites.prefix + name, rows)
    for directed, links in ((True, found.leads), (False, found.in_step)):
        # A command's files are always the same ones; a QGIS project is better without an empty layer.
        if links.any() or not sites.prefix:
            write_links(results, sites, pairs, links, directed)
    write_neighbours(results, sites, found.neighbours.r)
    near, compared = found.neighbours, int(usable_sites(values).sum())
    statement = f"{_landscape(found, sites.noun, compared, error_rate)} {_links(found)}"
    headline = (
        f"Synchrony (rising and falling together) among {counted(compared, sites.noun)}: "
        f"{_in_brief(found, error_rate)}."
    )
    results.find(headline if sites.prefix else statement)
    summary = {
        "measured": True,
        "statement": statement,
        "sites": compared,
        "years": np.isfinite(values).any(axis=0).sum(),
        "error_rate": error_rate,
        "mean_r": found.r[found.lag == 0].mean() if (found.lag == 0).any() else None,
        "neighbours_p": near.in_step_p,
        "drift_p": near.drift_p,
        "drift_degrees": near.drift_bearing if near.drift_p <= error_rate else None,
        "pairs_in_step": found.in_step.sum(),
        "lagged_links": found.leads.sum(),
        "direction_degrees": found.direction(),
    }
    results.summarise(**{sites.prefix.rstrip("_") or "synchrony": summary})
    return tables


def _in_brief(found: Synchrony, error_rate: float) -> str:
    near, bearing = found.neighbours, found.direction()
    if bearing is not None or near.drift_p <= error_rate:
        return f"rises in numbers travel {_towards(near.drift_bearing if bearing is None else bearing)}"
    if near.in_step_p <= error_rate:
        return "neighbours rise and fall together, with no steady direction of travel"
    links = (found.in_step | found.leads).sum()
    return f"{counted(links, 'link')} between pairs" if links else "none beyond trends and chance"


def _landscape(found: Synchrony, noun: str, compared: int, error_rate: float) -> str:
    near = found.neighbours
    mean_r = "" if np.isnan(near.r).all() else f" (mean correlation {np.nanmean(near.r):z.2f})"
    alike = "more alike" if near.in_step_p <= error_rate else "no more alike"
    statement = (
        f"Among {counted(compared, noun)}, neighbours{mean_r} are {alike} from year to year than trends and "
        "chance could explain"
    )
    if near.drift_p <= error_rate:
        return f"{statement}, and rises pass between them {_towards(near.drift_bearing)}."
    return f"{statement}, and rises show no steady direction of travel."


def _links(found: Synchrony) -> str:
    in_step, leads = int(found.in_step.sum()), int(found.leads.sum())
    if not in_step and not leads:
        return "No single pair is more alike than chance could explain."
    share = f" ({percent(in_step / (found.lag == 0).sum())})" if in_step else ""
    statement = f"Pairs that rise and fall in the same years: {number(in_step)}{share}."
    if found.lag.any():
        bearing = found.direction()
        mostly = "" if bearing is None else f", mostly {_towards(bearing)}"
        statement += f" Links in which one leads the other: {number(leads)}{mostly}."
    return statement


def _towards(bearing: float) -> str:
    return f"towards the {_COMPASS[round(bearing / 45) % 8]} ({round(bearing) % 360}°)"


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
