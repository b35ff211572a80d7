import pandas as pd

from pestgeo import bundle
from pestgeo.example.files import HOST_FILE
from pestgeo.example.willmore import write_example
from pestgeo.export.geotiff import read_raster

DATA = bundle.ROOT / "data"


def test_the_example_is_what_its_seed_gives_and_says_that_it_is_simulated(tmp_path):
    write_example(tmp_path)
    made = {path.relative_to(tmp_path) for path in tmp_path.rglob("*.*")}
    assert made == {path.relative_to(DATA) for path in DATA.rglob("*.*") if path.name != "README.md"}
    assert all("simulated" in name.name for name in made)
    assert (read_raster(tmp_path / HOST_FILE) == read_raster(DATA / HOST_FILE)).all()
    for name in (name for name in made if name.suffix == ".csv"):
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / name), pd.read_csv(DATA / name))


def test_its_spots_hold_1_to_30_trees_and_most_are_small():
    trees = pd.concat(map(pd.read_csv, DATA.glob("surveys/*.csv")))["num_trees"]
    assert (trees.min(), trees.max()) == (1, 30)
    assert trees.median() < 6
