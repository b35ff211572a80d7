"""What many traps say together: the population among them, its map, and whether they are close enough."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd

from pestgeo.arrays import Floats
from pestgeo.config.monitoring import TrapsConfig
from pestgeo.export.catalog import Ramp, RasterLayer, VectorLayer
from pestgeo.export.writer import ResultWriter
from pestgeo.grid import M2_PER_HA, Grid
from pestgeo.ingest.monitoring.sites import Places
from pestgeo.monitoring.abundance import Abundance, density_map, estimate_abundance, layout_of
from pestgeo.monitoring.density import Estimate
from pestgeo.monitoring.spacing import chance_within_tolerance, spacing_needed
from pestgeo.words import about, counted, first_few, number, percent

#: Lets GIS programs open, with true distances, a layer whose place on the Earth nobody stated.
LOCAL_METRES = 'LOCAL_CS["Local metres",UNIT["metre",1],AXIS["Easting",EAST],AXIS["Northing",NORTH]]'
_CELLS_ACROSS = 200
_UNITS = "insects per m²"


def write_area(
    results: ResultWriter, densities: pd.DataFrame, places: Places, config: TrapsConfig, grid: Grid | None
) -> dict[str, pd.DataFrame]:
    """Write the layers, on the run's grid if there is one. Returns tables, or none for a single place."""
    placed = ~np.isnan(places.points[:, 0])
    if not placed.all():
        results.warn(
            "Traps with no position are left out of the map and the area's total: "
            f"{first_few(densities.trap[~placed])}. Give their x and y."
        )
    if not placed.any():
        return {}
    densities, places = densities[placed], Places(places.points[placed], places.crs)
    places = places if grid is None else places.to(grid.crs)
    _write_points(results, densities, places)
    points, place = np.unique(places.points, axis=0, return_inverse=True)
    if len(points) < 2:
        return {}
    density = np.bincount(place.ravel(), densities.density) / np.bincount(place.ravel())
    _write_surface(
        results, points, density, grid or _own_grid(points, places.crs), in_workflow=grid is not None
    )
    rules = estimate_abundance(points[:, 0], points[:, 1], density)
    if not density.any():
        # No differences between traps to go by: the limit is that of one trap with all their exposure.
        rules = [
            replace(rule, population=Estimate(0, 0, rule.area_m2 / (1 / densities.high).sum()))
            for rule in rules
        ]
    is_line = layout_of(points).is_transect
    results.summarise(traps={"area_statement": _population(rules[0], is_line), "rule": rules[0].rule})
    results.summarise(traps={"population": rules[0].population._asdict(), "area_m2": rules[0].area_m2})
    rows = [(r.rule, *r.population, r.area_m2, r.population.value / r.area_m2) for r in rules]
    return {
        "abundance": pd.DataFrame(
            rows, columns=["rule", "population", "low", "high", "area_m2", "mean_density"]
        ),
        "spacing": _spacing(results, points, rules[0].area_m2, config),
    }


def _population(best: Abundance, is_line: bool) -> str:
    value, low, high = best.population
    area = (
        f"{number(best.area_m2 / M2_PER_HA)} ha"
        if best.area_m2 >= M2_PER_HA
        else f"{number(best.area_m2)} m²"
    )
    where = (
        f"A strip 1 m wide along the traps' {number(best.area_m2)} m line"
        if is_line
        else f"The area of {area} among the traps"
    )
    if not value:
        return f"{where} shows no insects, though a patch between the traps could be missed."
    return f"{where} holds about {about(value)} insects (95% range: {about(low)} to {about(high)})."


def _spacing(results: ResultWriter, points: Floats, area_m2: float, config: TrapsConfig) -> pd.DataFrame:
    layout, tolerance = layout_of(points), config.tolerance
    dimensions = 1 if layout.is_transect else 2
    if layout.is_lattice:
        spacing = max(float(np.median(np.diff(rows))) for rows, _ in layout.lines if len(rows) > 1)
    else:
        spacing = float(np.sqrt(area_m2 / len(points)))
    ratio = spacing_needed(1, tolerance=tolerance, dimensions=dimensions)
    widths = np.unique([*(spacing * np.arange(1, 31) / 10), config.patch_width_m or spacing])
    chances = [
        chance_within_tolerance(spacing, w, tolerance=tolerance, dimensions=dimensions) for w in widths
    ]
    apart = f"{about(spacing)} m apart" + ("" if layout.is_lattice else " (as if on an even grid)")
    statement = (
        f"Traps {apart} measure a patch to within {percent(tolerance)}, 19 times in 20, "
        f"if it is at least {about(spacing / ratio)} m wide."
    )
    if width := config.patch_width_m:
        chance = chances[int(np.searchsorted(widths, width))]
        statement += (
            f" For a patch {number(width)} m wide the chance is {percent(chance)}; "
            f"19 in 20 needs traps about {about(width * ratio)} m apart."
        )
    results.summarise(traps={"spacing_m": spacing, "spacing_statement": statement})
    return pd.DataFrame(
        {"patch_width_m": widths, "spacing_m": spacing, "chance": chances, "spacing_needed_m": widths * ratio}
    )


def _own_grid(points: Floats, crs: str | None) -> Grid:
    cell = float(f"{np.ptp(points, axis=0).max() / _CELLS_ACROSS:.1g}")
    (west, south), (east, north) = points.min(axis=0), points.max(axis=0)
    return Grid.covering((west, south, east, north), crs=crs or LOCAL_METRES, cell_size_m=cell)


def _write_points(results: ResultWriter, densities: pd.DataFrame, places: Places) -> None:
    layer = VectorLayer(
        path="traps.gpkg",
        layer="traps",
        title="Traps",
        group="monitoring",
        description="The density round each trap, from its counts.",
        style=Ramp(palette="trees"),
        field="density",
        units=_UNITS,
    )
    geometry = gpd.points_from_xy(*places.points.T)
    results.vector(layer, gpd.GeoDataFrame(densities, geometry=geometry, crs=places.crs or LOCAL_METRES))


def _write_surface(
    results: ResultWriter, points: Floats, density: Floats, grid: Grid, in_workflow: bool
) -> None:
    if outside := int((grid.cells_at(*points.T) < 0).sum()):
        results.warn(
            f"{counted(outside, 'trap position')} fell outside the map. Check the traps' coordinates and "
            "their coordinate system (traps.crs)."
        )
    values = density_map(points, density, grid)
    if np.isnan(values).all():
        return
    layer = RasterLayer(
        path="layers/trap_density.tif" if in_workflow else "density.tif",
        title="Density from traps",
        group="monitoring",
        units=_UNITS,
        description="Interpolated in the triangles between traps; unknown beyond the outermost ones.",
        # The points' classes, so that a trap has the colour of the map beneath it.
        style=results.catalog.vectors[-1].style,
    )
    results.raster(layer, values, grid)
