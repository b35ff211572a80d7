import contextlib
import sqlite3

import pyogrio
import pytest
import shapely

from pestgeo.export.catalog import Ramp
from pestgeo.export.geopackage import write_vector
from tests.export.layers import AWKWARD, features, vector_layer, write_samples


def test_layers_share_a_file_that_qgis_3_22_opens_without_a_warning(tmp_path):
    write_samples(tmp_path)
    with contextlib.closing(sqlite3.connect(tmp_path / "plan.gpkg")) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (10200,)
        about = dict(database.execute("SELECT table_name, description FROM gpkg_contents"))
    assert set(about) == {"sites", "empty", "mixed", "links", "zones"}
    assert about["sites"] == f"sites (simulated). {AWKWARD}"
    assert pyogrio.read_dataframe(tmp_path / "plan.gpkg", layer="zones")["name"].tolist() == [AWKWARD]


def test_equal_layers_are_equal_files(tmp_path):
    for name in "ab":
        write_samples(tmp_path / name)
    assert (tmp_path / "a/plan.gpkg").read_bytes() == (tmp_path / "b/plan.gpkg").read_bytes()
    assert pyogrio.get_gdal_config_option("OGR_CURRENT_DATE") is None


def test_breaks_come_from_the_styled_field(tmp_path):
    points = features(*[shapely.Point(1, 1)] * 1000, stems=range(1000))
    layer = write_vector(tmp_path / "x.gpkg", points, vector_layer("x", Ramp(palette="host"), field="stems"))
    assert layer.style.breaks == (200, 400, 600, 800)
    with pytest.raises(ValueError, match="needs the field trees"):
        write_vector(tmp_path / "x.gpkg", points, vector_layer("x", Ramp(palette="host"), field="trees"))
