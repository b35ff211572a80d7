"""Cloud-Optimised GeoTIFFs that describe themselves, with their side-cars for QGIS and ArcGIS."""

from pathlib import Path

import numpy as np
import rasterio
import rasterio.shutil
from numpy.typing import NDArray
from rasterio.io import MemoryFile

from pestgeo.arrays import Floats
from pestgeo.export.catalog import Categories, Category, Ramp, RasterLayer, labelled
from pestgeo.export.legend import rgb, with_breaks
from pestgeo.export.markup import document, printable, tag
from pestgeo.export.qgis.raster_style import side_car
from pestgeo.grid import Grid
from pestgeo.version import VERSION

CLASS_NODATA = 255

_ROWS_AT_ONCE = 256


def write_raster(
    path: Path, values: np.ndarray, grid: Grid, layer: RasterLayer, simulated: bool = False
) -> RasterLayer:
    """Write a map, in which NaN is nodata, and return its layer with the class breaks filled in."""
    if values.shape != grid.shape:
        raise ValueError(f"{layer.path}: the map has {values.shape} cells but the grid has {grid.shape}")
    values = np.asarray(values, dtype=np.float32)
    tags = _statistics(values, layer)
    pixels: np.ndarray = values
    if isinstance(layer.style, Categories):
        pixels = _class_codes(values, layer.style, layer.path)
        tags |= {f"CLASS_{item.value}": printable(item.label) for item in layer.style.items}
        path.with_name(f"{path.name}.aux.xml").write_bytes(_class_names(layer.style))
    layer = styled(layer, values)
    # Python writes the file, because GDAL only logs some failures, such as a full disk.
    path.write_bytes(_cog(pixels, grid, layer, tags, simulated))
    path.with_suffix(".qml").write_bytes(side_car(layer))
    return layer


def styled(layer: RasterLayer, values: Floats) -> RasterLayer:
    """With class breaks that suit the values, unless it has its own."""
    if isinstance(layer.style, Categories):
        return layer
    return layer.model_copy(update={"style": with_breaks(layer.style, values)})


def read_raster(path: Path) -> Floats:
    """The map that `write_raster` wrote."""
    with rasterio.open(path) as raster:
        values = raster.read(1, out_dtype=np.float32)
        if raster.nodata == CLASS_NODATA:
            values[values == CLASS_NODATA] = np.nan
    return values


def _cog(pixels: np.ndarray, grid: Grid, layer: RasterLayer, tags: dict[str, str], simulated: bool) -> bytes:
    style = layer.style
    # GDAL would spend half of its time on compressing a draft of the overviews.
    with rasterio.Env(COG_TMP_COMPRESSION="NONE"), MemoryFile() as memory:
        with rasterio.open(
            "draft",
            "w+",
            driver="MEM",
            height=grid.shape[0],
            width=grid.shape[1],
            count=1,
            dtype=pixels.dtype,
            crs=grid.crs,
            transform=grid.transform,
            nodata=CLASS_NODATA if isinstance(style, Categories) else np.nan,
        ) as raster:
            raster.write(pixels[np.newaxis])
            raster.set_band_description(1, printable(labelled(layer.title, simulated)))
            raster.set_band_unit(1, printable(layer.units))
            raster.update_tags(1, **tags)
            raster.update_tags(
                TIFFTAG_SOFTWARE=f"pestgeo {VERSION}",
                DESCRIPTION=printable(layer.description),
                UNITS=printable(layer.units),
                **({"SIMULATED": "Made from simulated data, not from a real survey."} if simulated else {}),
            )
            if isinstance(style, Categories):
                raster.write_colormap(1, {int(item.value): _rgba(item) for item in style.items})
            # Unlike closing a COG that was opened for writing, this lets other threads run.
            options = {"compress": "DEFLATE", "level": 1, "overview_resampling": _overview_method(style)}
            rasterio.shutil.copy(raster, memory.name, driver="COG", **options)
        return bytes(memory.getbuffer())


def _overview_method(style: Ramp | Categories) -> str:
    """Amounts are averaged, so a lone spot never vanishes. A mean of classes or ranks would be invented."""
    return "AVERAGE" if isinstance(style, Ramp) and not style.reverse else "NEAREST"


def _statistics(values: Floats, layer: RasterLayer) -> dict[str, str]:
    """Exact statistics. QGIS would estimate them from a sample, which misses rare events."""
    strips = []
    for row in range(0, len(values), _ROWS_AT_ONCE):
        strip = values[row : row + _ROWS_AT_ONCE]
        known = strip[~np.isnan(strip)].astype(float)
        if known.size:
            strips.append((known.size, known.min(), known.max(), known.sum(), known @ known))
    if not strips:
        return {"STATISTICS_VALID_PERCENT": "0"}
    counts, lows, highs, sums, squares = np.array(strips).T
    if np.isinf([lows, highs]).any():
        raise ValueError(f"{layer.path}: the map holds infinite values")
    mean = sums.sum() / counts.sum()
    figures = {
        "MINIMUM": lows.min(),
        "MAXIMUM": highs.max(),
        "MEAN": mean,
        "STDDEV": np.sqrt(max(squares.sum() / counts.sum() - mean**2, 0)),
        "VALID_PERCENT": 100 * counts.sum() / values.size,
    }
    return {f"STATISTICS_{name}": f"{figure:.12g}" for name, figure in figures.items()}


def _class_codes(values: Floats, style: Categories, name: str) -> NDArray[np.uint8]:
    codes = np.full(values.shape, CLASS_NODATA, dtype=np.uint8)
    for item in style.items:
        codes[values == int(item.value)] = int(item.value)
    unnamed = (codes == CLASS_NODATA) & ~np.isnan(values)
    if unnamed.any():
        raise ValueError(f"{name}: the map holds {values[unnamed][0]:g}, which is none of its classes")
    return codes


def _rgba(item: Category) -> tuple[int, int, int, int]:
    # A TIFF's colour table has no transparency, so other programs draw a clear class in white.
    return (*rgb(item.colour), 255) if item.colour else (255, 255, 255, 0)


def _class_names(style: Categories) -> bytes:
    """The ``.aux.xml`` side-car: category names for GDAL, and an attribute table for ArcGIS."""
    labels = {int(item.value): item.label for item in style.items}
    names = (tag("Category", labels.get(value, "")) for value in range(max(labels) + 1))
    # GDAL's codes for each field's type and usage.
    columns = [
        ("Value", 0, 5),
        ("Class", 2, 2),
        ("Red", 0, 6),
        ("Green", 0, 7),
        ("Blue", 0, 8),
        ("Alpha", 0, 9),
    ]
    fields = (
        tag("FieldDefn", tag("Name", name), tag("Type", kind), tag("Usage", usage), index=index)
        for index, (name, kind, usage) in enumerate(columns)
    )
    rows = (
        tag("Row", *(tag("F", cell) for cell in (item.value, item.label, *_rgba(item))), index=index)
        for index, item in enumerate(style.items)
    )
    table = tag("GDALRasterAttributeTable", *fields, *rows, tableType="thematic")
    return document(tag("PAMDataset", tag("PAMRasterBand", tag("CategoryNames", *names), table, band=1)))
