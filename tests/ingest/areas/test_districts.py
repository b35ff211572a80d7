import pytest
import shapely

from pestgeo.config.management import DistrictsConfig
from pestgeo.errors import InputError
from pestgeo.ingest.areas.districts import read_districts
from tests.export.layers import AWKWARD, GRID, features

HALVES = shapely.box(0, 0, 30, 40), shapely.box(30, 0, 60, 40)


def read(folder, columns, **keys):
    features(*HALVES, **columns).to_crs(4326).to_file(folder / "districts.gpkg")
    return read_districts(DistrictsConfig(path=folder / "districts.gpkg", **keys), GRID)


@pytest.mark.parametrize(
    ("columns", "keys", "names"),
    [
        ({"CODE": ["w", "e"], "Name": [AWKWARD, None]}, {}, [AWKWARD, "(no name)"]),
        ({"OBJECTID": [1, 2], "FMA": ["West", "East"]}, {}, ["West", "East"]),
        ({"UNIT": [7.0, 12.0], "name": ["a", "b"]}, {"name": "unit"}, ["7", "12"]),
        ({"name": ["a", "b"]}, {"where": "name = 'b'"}, ["b"]),
    ],
)
def test_names_are_found_and_polygons_reach_the_grids_crs(tmp_path, columns, keys, names):
    districts = read(tmp_path, columns, **keys)
    assert districts["district"].tolist() == names
    assert districts.area.to_numpy() == pytest.approx(30 * 40 * 250**2, rel=1e-3)


@pytest.mark.parametrize(
    ("keys", "message"),
    [({}, "no column is plainly.*REGION, OFFICE"), ({"name": "ofice"}, "Did you mean 'OFFICE'")],
)
def test_a_doubtful_or_missing_column_is_refused(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, {"REGION": ["a", "b"], "OFFICE": ["c", "d"]}, **keys)


def test_a_path_alone_will_do():
    assert DistrictsConfig.model_validate("districts.gpkg").path.name == "districts.gpkg"
