import io
import re
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from pyproj import Transformer

from pestgeo.export.catalog import Ramp
from pestgeo.export.figures.map import DottedMap, Sheet
from pestgeo.export.figures.style import png
from pestgeo.export.reader import Results
from pestgeo.export.writer import ResultWriter
from tests.export.layers import AWKWARD, GRID, raster_layer, write_samples

SHEET = Sheet(GRID, np.ones(GRID.shape, dtype=bool))


@pytest.fixture(scope="module")
def figure(tmp_path_factory):
    results = write_samples(tmp_path_factory.mktemp("samples"))
    return DottedMap.of(results, SHEET, "layers/risk.tif", ["sites", "empty", "links", "zones"]).draw()


def colours_at(figure, grid, *places):
    picture = Image.open(io.BytesIO(png(figure))).convert("RGB")
    dots = figure.axes[0].transData.transform((grid.west, grid.north) + np.array(places) * (250, -250))
    return ["#" + bytes(picture.getpixel((x, picture.height - y))).hex() for x, y in dots]


def test_cells_are_in_their_places_in_the_colours_of_the_legend(figure):
    [legend] = figure.legends
    assert [text.get_text() for text in legend.texts] == [
        *("over 50%", "10% – 50%", "up to 10%", "None", "No data"),
        *("sites:", "rank up to 10", "rank over 10", "links", "zones"),
    ]
    drawn = colours_at(figure, GRID, *[(column, 38) for column in (55, 45, 25, 15, 5)], (10, 10))
    assert drawn == ["#800026", "#fd8d3c", "#ffffcc", "#f4f4f0", "#d2d5d8", "#081d58"]
    assert " ".join(figure.texts[0].get_text().split()) == f"{AWKWARD} (simulated)"


def test_the_scale_bar_is_as_long_as_it_says_in_both_directions(figure):
    [axes] = figure.axes
    pixels = sum(half.get_window_extent().width for half in axes.patches if half.get_gid() == "scale")
    [km] = [float(found[1]) for text in axes.texts if (found := re.fullmatch(r" *(\d+) km", text.get_text()))]
    origin, corner = axes.transData.transform([(0, 0), (1000 * km, 1000 * km)])
    assert corner - origin == pytest.approx([pixels, pixels])


def test_the_frame_shows_true_degrees(figure):
    [axes] = figure.axes
    to_degrees = Transformer.from_crs(3400, 4326, always_xy=True)
    assert len(axes.get_xticks()) > 1
    for x, label in zip(axes.get_xticks(), axes.get_xticklabels(), strict=True):
        longitude, _ = to_degrees.transform(x, axes.get_ylim()[0])
        assert -float(label.get_text().removesuffix("°W")) == pytest.approx(longitude, abs=1e-5)


@pytest.mark.parametrize("reverse", [False, True])
def test_a_lone_spot_shows_on_a_large_grid_and_the_legend_says_how(tmp_path, reverse):
    grid = replace(GRID, shape=(1500, 1001))
    values = np.zeros(grid.shape, dtype=np.float32)
    values[701, 502:504] = 1, 50
    writer = ResultWriter(tmp_path)
    writer.raster(raster_layer(Ramp(palette="trees", breaks=(10,), reverse=reverse)), values, grid)
    figure = DottedMap.of(
        Results([tmp_path], writer.catalog), Sheet(grid, values >= 0), "layers/risk.tif"
    ).draw()
    # Versions of matplotlib differ by a pixel in where they draw it.
    assert "#49006a" in colours_at(figure, grid, (502, 701), (502, 702))
    assert "4×4 cells" in " ".join(figure.texts[1].get_text().split())
