"""Rasters of classes, and rasters of amounts that only look like them."""

import numpy as np
import pandas as pd
import pyogrio
import pytest
import rasterio
import rasterio.shutil

from pestgeo.errors import InputError
from pestgeo.files.paths import input_hashes
from tests.inputs import GRID, block, features, host_of, pine, write, write_raster, write_zip

CODES = (np.arange(400).reshape(GRID.shape) ** 2 // 7 % 3 + 1).astype("uint8")
AMOUNTS = [120, 560, 900]
STEMS = np.array([0, *AMOUNTS])[CODES]
NAMES = ["Open pine", "Pine", "Dense pine"]
PERCENTS = (np.arange(400).reshape(GRID.shape) % 61).astype("uint8")


def per_ha(path, **keys):
    return host_of(path, **keys)[0].stems / 6.25


def with_vat(path, values, **columns):
    present, counts = np.unique(values, return_counts=True)
    write_raster(path, values)
    table = pd.DataFrame({"Value": present.astype(int), "Count": counts, **columns})
    pyogrio.write_dataframe(table, path.with_name(f"{path.name}.vat.dbf"), driver="ESRI Shapefile")
    return path


def with_aux(path, content, values=CODES):
    write_raster(path, values)
    band = f'<PAMDataset><PAMRasterBand band="1">{content}</PAMRasterBand></PAMDataset>'
    write(path.with_name(f"{path.name}.aux.xml"), band)
    return path


def gdal_table(**columns):
    fields = "".join(
        f'<FieldDefn index="{place}"><Name>{name}</Name><Type>1</Type><Usage>0</Usage></FieldDefn>'
        for place, name in enumerate(columns)
    )
    cells = ("".join(f"<F>{cell}</F>" for cell in row) for row in zip(*columns.values(), strict=True))
    rows = "".join(f'<Row index="{place}">{row}</Row>' for place, row in enumerate(cells))
    return f"<GDALRasterAttributeTable>{fields}{rows}</GDALRasterAttributeTable>"


def with_colours(path, values, colours):
    with rasterio.open(write_raster(path, values), "r+") as raster:
        raster.write_colormap(1, {value: (10, 200 - value, 5, 255) for value in colours})
    return path


def with_flags(path, values, codes, meanings):
    with rasterio.open(write_raster(path, values), "r+") as raster:
        raster.update_tags(1, flag_values=codes, flag_meanings=meanings)
    return path


def with_style(path, values, labels):
    entries = "".join(f'<paletteEntry value="{value}" label="{label}"/>' for value, label in labels.items())
    write(
        path.with_suffix(".qml"),
        f'<qgis><pipe><rasterrenderer type="paletted">{entries}</rasterrenderer></pipe></qgis>',
    )
    return write_raster(path, values)


def converted(source, suffix, driver):
    rasterio.shutil.copy(source, source.with_suffix(suffix), driver=driver)
    return source.with_suffix(suffix)


def zipped(path):
    return write_zip(path.parent.parent / "pine.zip", path.parent)


def beside_an_index(path):
    return write(path.with_name("index.shp"), features([block(0, 0)], name=["pine"])).parent


TABLES = {
    "vat": lambda path: with_vat(path, CODES, CLASS=[1, 2, 3], SPH=AMOUNTS),
    "vat in a zip": lambda path: zipped(with_vat(path, CODES, SPH=AMOUNTS)),
    "vat beside polygons": lambda path: beside_an_index(with_vat(path, CODES, SPH=AMOUNTS)),
    "vat behind a vrt": lambda path: converted(with_vat(path, CODES, SPH=AMOUNTS), ".vrt", "VRT"),
    "aux": lambda path: with_aux(path, gdal_table(Value=[3, 2, 1], SPH=AMOUNTS[::-1])),
    "aux in a zip": lambda path: zipped(with_aux(path, gdal_table(Value=[1, 2, 3], SPH=AMOUNTS))),
    "erdas": lambda path: converted(with_aux(path, gdal_table(SPH=[0, *AMOUNTS])), ".img", "HFA"),
}


@pytest.mark.parametrize("name", TABLES)
def test_a_column_of_the_attribute_table(tmp_path, name):
    path = TABLES[name](tmp_path / "host" / "pine.tif")
    with pytest.raises(InputError, match=r"attribute table.*`column: SPH`"):
        host_of(path)
    np.testing.assert_allclose(per_ha(path, column="sph"), STEMS)


CLASSES = {
    "names": lambda path: with_vat(path, CODES, NAME=NAMES),
    "ranges": lambda path: with_vat(path, CODES, RANGE=["1-200", "200-700", "over 700"]),
    "categories": lambda path: with_aux(
        path,
        f"<CategoryNames>{''.join(f'<Category>{name}</Category>' for name in ['', *NAMES])}</CategoryNames>",
    ),
    "flags": lambda path: converted(with_flags(path, CODES, "{1,2,3}", "open medium dense"), ".nc", "netCDF"),
    "colours": lambda path: with_colours(path, CODES, [1, 2, 3]),
    "style": lambda path: with_style(path, CODES, dict(enumerate(NAMES, 1))),
}


@pytest.mark.parametrize("name", CLASSES)
def test_classes_without_amounts(tmp_path, name):
    path = CLASSES[name](tmp_path / "pine.tif")
    with pytest.raises(InputError, match=r"codes of classes.*attribute table.*`column: Value`"):
        host_of(path)
    np.testing.assert_allclose(per_ha(path, column="Value"), CODES)


HARMLESS = {
    "a tally": lambda path: with_vat(path, PERCENTS),
    "areas": lambda path: with_vat(path, PERCENTS, HA=np.bincount(PERCENTS.ravel()) * 6.25, YEAR=2020),
    "the same amounts": lambda path: with_vat(path, PERCENTS, PINE=range(61), VOLUME=np.arange(61) ** 1.2),
    "labels": lambda path: with_vat(path, PERCENTS, LABEL=[f"{value}%" for value in range(61)]),
    "bands": lambda path: with_vat(path, PERCENTS, COVER=["low"] * 30 + ["high"] * 31),
    "a histogram": lambda path: converted(
        with_aux(path, gdal_table(Histogram=[7] * 61), PERCENTS), ".img", "HFA"
    ),
    "a ramp": lambda path: with_colours(path, PERCENTS, range(101)),
    "special values": lambda path: with_flags(path, PERCENTS, "{254,255}", "water missing"),
    "a style of values": lambda path: with_style(path, PERCENTS, {value: value for value in range(61)}),
}


@pytest.mark.parametrize("name", HARMLESS)
def test_amounts_with_a_table_need_no_key(tmp_path, name):
    np.testing.assert_allclose(per_ha(HARMLESS[name](tmp_path / "pine.tif")), PERCENTS)


def test_a_mask_with_its_scale_and_a_table_that_the_scale_matches(tmp_path):
    mask = with_vat(tmp_path / "mask.tif", CODES % 2, NAME=["Other", "Pine"])
    np.testing.assert_allclose(per_ha(mask, scale=800), CODES % 2 * 800.0)
    steps = with_vat(tmp_path / "steps.tif", CODES, SPH=[300, 600, 900])
    np.testing.assert_allclose(per_ha(steps, scale=300), CODES * 300.0)


def test_species_and_covariates_have_columns_too(tmp_path):
    total = write_raster(tmp_path / "total.tif", pine(1000))
    with_vat(tmp_path / "types.tif", CODES, PINE=[12, 56, 90])
    with pytest.raises(InputError, match="attribute table"):
        host_of(total, covariates={"type": "types.tif"})
    types = {"path": "types.tif", "column": "PINE"}
    host, _ = host_of(total, species=types, covariates={"type": types})
    np.testing.assert_allclose(host.stems / 6.25, STEMS, rtol=1e-6)
    np.testing.assert_allclose(host.covariates["type"], STEMS / 10)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"column": "VOLUME"}, "no column 'VOLUME'.*SPH"),
        ({"column": "NAME"}, "'Open pine'.*is not a number"),
        ({"column": "SPH", "where": "SPH > 0"}, "for inventory polygons"),
    ],
)
def test_a_wrong_column(tmp_path, keys, cause):
    with pytest.raises(InputError, match=cause):
        host_of(with_vat(tmp_path / "pine.tif", CODES, NAME=NAMES, SPH=AMOUNTS), **keys)


def test_empty_cells_are_nodata_and_a_stale_table_is_refused(tmp_path):
    path = with_vat(tmp_path / "pine.tif", CODES, SPH=[np.nan, 560, 900])
    np.testing.assert_allclose(per_ha(path, column="SPH"), np.where(CODES == 1, np.nan, STEMS))
    with rasterio.open(path, "r+") as raster:
        raster.write(CODES + 1, 1)
    with pytest.raises(InputError, match="no row for the value 4"):
        host_of(path, column="SPH")


def test_tables_and_styles_are_hashed(tmp_path):
    path = with_vat(with_style(tmp_path / "pine.tif", CODES, {}), CODES)
    assert {file.name for file in input_hashes(path)} == {"pine.tif", "pine.tif.vat.dbf", "pine.qml"}
