"""The study area, the hot spots and the districts: the layers and tables that say where."""

import geopandas as gpd
import numpy as np
import shapely
from rasterio.features import shapes

from pestgeo.arrays import Mask
from pestgeo.export.catalog import Categories, Category, Ramp, RasterLayer, VectorLayer
from pestgeo.export.districts import Districts, Outlook, district_table
from pestgeo.export.hot_spots import compass_part, hot_spots, share_of_area
from pestgeo.export.legend import UNKNOWN, with_breaks
from pestgeo.export.reader import Results
from pestgeo.export.report.outlook import surveyed_trees
from pestgeo.grid import Grid
from pestgeo.ingest.areas.districts import read_districts
from pestgeo.stages.job import Job
from pestgeo.words import number

_DISTRICT_AMOUNTS = (
    ("expected_trees", "Expected trees", "trees", Ramp(palette="trees")),
    ("area_at_risk_ha", "Area at risk", "ha", Ramp(palette="risk")),
    ("planned_cost", "Planned cost", "dollars", Ramp(palette="control")),
)
# QGIS draws zero and nodata alike, so without this an unknown area would pass for a safe one.
_NO_FORECAST = RasterLayer(
    path="layers/no_forecast.tif",
    title="No forecast",
    group="host",
    units="class",
    description="1 where the pine is unknown, so that the risk is unknown too.",
    style=Categories(
        items=(
            Category(value=0, label="Forecast", colour=None),
            Category(value=1, label="No forecast: pine unknown", colour=UNKNOWN),
        )
    ),
    visible=True,
)


def write_places(job: Job, grid: Grid, inside: Mask) -> None:
    outlook, year = _outlook(job.earlier, inside), job.earlier.summary["forecast_year"]
    known = ~np.isnan(outlook.expected)
    spots = hot_spots(outlook.expected, grid)
    districts = _districts(job, grid, inside)
    if districts:
        spots.insert(1, "district", [districts.names[row] for row in districts.at(spots)])
    job.results.table("hot_spots", spots.drop(columns="geometry"))
    about = "Squares with the most expected trees, from A down."
    squares = _outlines("hot_spots", "Hot spots", about, "#111111", "hot_spot")
    job.results.vector(squares.model_copy(update={"year": year}), spots)
    if districts:
        _write_districts(job, districts, outlook)
    about = "The cells that touch the study area."
    job.results.vector(_outlines("study_area", "Study area", about, "#8a9299"), _study_area(grid, inside))
    if not known[inside].all():
        job.results.raster(_NO_FORECAST, np.where(inside, ~known, np.float32(np.nan)), grid)
    job.results.summarise(
        overview={
            "cell_size_m": grid.cell_size_m,
            "forecast_area_ha": grid.cell_area_ha * np.count_nonzero(known),
            "area_at_risk_ha": grid.cell_area_ha * np.count_nonzero(outlook.at_risk),
            "expected_infested_ha": grid.cell_area_ha * outlook.risk.sum(where=known, dtype=float),
            "surveyed_trees_on_pine": np.nansum(outlook.surveyed, where=outlook.risk > 0, dtype=float),
            "hot_spot_share_of_area": share_of_area(spots, known, grid),
            "worst_part": compass_part(spots, grid),
        }
    )


def _outlook(results: Results, inside: Mask) -> Outlook:
    year, last = results.summary["forecast_year"], max(surveyed_trees(results.summary))
    return Outlook(
        inside=inside,
        surveyed=results.raster(f"layers/infested_{last}.tif"),
        risk=results.raster(f"layers/risk_{year}.tif"),
        at_risk=results.raster(f"layers/class_youden_{year}.tif") == 1,
        expected=results.raster(f"layers/expected_{year}.tif"),
    )


def _districts(job: Job, grid: Grid, inside: Mask) -> Districts | None:
    source = job.config.districts
    if source is None:
        return None
    districts = Districts.on_grid(read_districts(source, grid), grid, inside)
    # Slivers along shared boundaries are usual, and harmless.
    if districts.overlap_ha > 0.001 * grid.cell_area_ha * np.count_nonzero(inside):
        job.results.warn(
            f"The districts in {source.path.name} overlap on {number(districts.overlap_ha)} ha. "
            "That ground counts only in the smaller district's totals. If that is wrong, mend the boundaries."
        )
    return districts


def _write_districts(job: Job, districts: Districts, outlook: Outlook) -> None:
    rows = district_table(districts, outlook, job.earlier.vector("sites"))
    job.results.table("districts", rows)
    layer = VectorLayer(
        path="districts.gpkg",
        layer="districts",
        title="Districts",
        group="places",
        description="The forecast and the plan, summed by district.",
        style="#3d4a57",
        label_field="district",
        visible=True,
    )
    features = districts.polygons[["geometry"]].join(rows, how="inner")
    job.results.vector(layer, features)
    year = job.earlier.summary["forecast_year"]
    for field, title, units, ramp in _DISTRICT_AMOUNTS:
        changes = {"title": f"{title} by district", "field": field, "units": units, "visible": False}
        style = with_breaks(ramp, features[field].to_numpy(float))
        job.results.catalog.vectors.append(
            layer.model_copy(update={**changes, "style": style, "label_field": None, "year": year})
        )


def _outlines(name: str, title: str, description: str, colour: str, label: str | None = None) -> VectorLayer:
    return VectorLayer(
        path="places.gpkg",
        layer=name,
        title=title,
        group="places",
        description=description,
        style=colour,
        label_field=label,
        visible=True,
    )


def _study_area(grid: Grid, inside: Mask) -> gpd.GeoDataFrame:
    pieces = shapes(inside.astype(np.uint8), mask=inside, transform=grid.transform)
    outline = shapely.MultiPolygon([shapely.geometry.shape(piece) for piece, _ in pieces])
    return gpd.GeoDataFrame(geometry=[outline], crs=grid.crs)
