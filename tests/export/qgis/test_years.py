"""The temporal controller's frames, drawn by real QGIS."""

import numpy as np
import shapely

from pestgeo.export.qgis.project import write_project
from pestgeo.export.reader import Results
from pestgeo.export.writer import ResultWriter
from tests.export.layers import GRID, features, grid_of, page, raster_layer, stripes, vector_layer
from tests.export.tools import in_qgis, pixels

ZOOM = 5


def test_one_slider_plays_the_surveys_and_the_years_ahead(qgis, example_results, tmp_path):
    grid = grid_of(example_results)
    view = {"pictures": tmp_path, "bounds": grid.bounds, "size": [ZOOM * side for side in grid.shape[::-1]]}
    project = example_results / "willmore.qgz"
    frames = in_qgis(qgis, "play", path=project, **view)
    names = {year: f"Red trees {year}" for year in range(2018, 2026)}
    names |= {
        int(path.stem[-4:]): f"Risk {path.stem[-4:]}" for path in example_results.glob("layers/risk_*.tif")
    }
    assert len(names) > 9 and set(frames) == {"off", *map(str, names)}

    wanted = [*names.values(), "Sites to visit 2026", "Districts"]
    drawn = in_qgis(qgis, "draw_alone", path=project, names=wanted, **view)
    alone = {name: pixels(picture) for name, picture in drawn.items()}
    sites, lines = alone["Sites to visit 2026"][..., 3] == 255, alone["Districts"][..., 3] > 0
    for year, name in names.items():
        differs = (pixels(frames[str(year)]) != alone[name]).any(axis=2)
        if year == 2026:
            assert differs[sites].mean() > 0.9
        else:
            assert differs[~lines].mean() < 0.0001, year
    assert np.array_equal(pixels(frames["off"]), pixels(frames["2026"]))


def test_survey_records_show_in_their_own_year(qgis, tmp_path):
    writer = ResultWriter(tmp_path)
    for year in (2023, 2025):
        writer.raster(raster_layer(path=f"{year}.tif", year=year, played=True), stripes(0), GRID)
    records = features(shapely.Point(10, 10), shapely.Point(40, 30), year=[2023, 2024])
    writer.vector(vector_layer("records", "#000000", year="year", visible=True), records)
    write_project(tmp_path / "x.qgz", Results([tmp_path], writer.catalog), GRID, page())
    frames = in_qgis(
        qgis, "play", path=tmp_path / "x.qgz", pictures=tmp_path, bounds=GRID.bounds, size=[60, 40]
    )
    drawn = {name: (pixels(frame)[[10, 30], [10, 40], 3] > 0).tolist() for name, frame in frames.items()}
    assert drawn == {
        "off": [True, True],
        "2023": [True, False],
        "2024": [False, True],
        "2025": [False, False],
    }
