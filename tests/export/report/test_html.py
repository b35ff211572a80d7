from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pestgeo.export.catalog import Ramp
from pestgeo.export.figures.drawing import Drawing
from pestgeo.export.figures.map import Sheet
from pestgeo.export.figures.style import new_figure
from pestgeo.export.reader import Results
from pestgeo.export.report.blocks import Answer, Chart, Items, Map, Section, Table
from pestgeo.export.report.html import Page, start_report
from pestgeo.export.writer import ResultWriter
from tests.export.browser import chromium
from tests.export.layers import AWKWARD, GRID, raster_layer, write_samples

NUMBERS = pd.DataFrame(
    {
        "Year": [2007, 2008],
        "Trees": [2007, 1_200_000],
        "AUC": [0.8, np.nan],
        "Rate": [1234.5, 0.00123],
        "Share": ["under 0.1%", "12%"],
        "Met": [True, False],
    }
)


def render(page, results, sheet):
    return start_report(page, results, sheet, Drawing())()


def page_of(*blocks, text=AWKWARD):
    return Page(text, text, {text: Answer(text, text)}, Map("layers/risk.tif", text), [Section(text, blocks)])


@pytest.fixture(scope="module")
def tab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    names = Table(pd.DataFrame({AWKWARD: [AWKWARD, ""]}), AWKWARD)
    page = page_of(AWKWARD, Items(AWKWARD, [AWKWARD]), names, Table(NUMBERS, "Numbers"))
    text = render(page, write_samples(folder), Sheet(GRID, np.ones(GRID.shape, dtype=bool)))
    (folder / "report.html").write_text(text, encoding="utf-8")
    with chromium() as tab:
        tab.open(folder / "report.html")
        yield tab


def every(tab, selector, value="textContent"):
    return tab.value(f"[...document.querySelectorAll('{selector}')].map(element => element.{value})")


@pytest.mark.parametrize(
    "selector", ["h1", ".answer h2", ".answer p", "nav a", "main p", "h3", "ul li", "th", "td"]
)
def test_users_text_stays_text(tab, selector):
    assert every(tab, selector)[0] == AWKWARD


def test_users_text_stays_text_in_attributes_and_makes_no_elements(tab):
    assert every(tab, "img", "alt") == [AWKWARD]
    assert tab.value("document.title") == f"{AWKWARD} (simulated data)"
    assert every(tab, "b") == ["Figure 1.", "Table 1.", "Table 2."]


def test_numbers_are_rounded_for_reading_and_set_to_the_right(tab):
    assert every(tab, "figure:last-child td") == [
        *("2007", "2,007", "0.800", "1,234", "under 0.1%", "yes"),
        *("2008", "1,200,000", "–", "0.00123", "12%", "no"),
    ]
    assert every(tab, "th.number") == ["Year", "Trees", "AUC", "Rate", "Share"]


def noise():
    figure, axes = new_figure(height=4)
    axes.imshow(np.random.default_rng(0).random((300, 600, 3)), aspect="auto", interpolation="nearest")
    return figure


def test_the_page_stays_under_10_mb_with_noise_in_every_picture_and_endless_lists(tmp_path):
    grid, rng = replace(GRID, shape=(2000, 2000)), np.random.default_rng(0)
    writer = ResultWriter(tmp_path)
    writer.raster(raster_layer(Ramp(palette="host")), rng.random(grid.shape), grid)
    rows = pd.DataFrame({"File": ["&" * 5_000] * 10_000})
    blocks = [*[Chart(noise, "Noise", [])] * 14, Table(rows, "Files"), Items("Warnings", list(rows["File"]))]
    text = render(
        page_of(*blocks), Results([tmp_path], writer.catalog), Sheet(grid, np.ones(grid.shape, bool))
    )
    assert len(text.encode()) < 10_000_000
    assert text.count("<img") == 15 and "9940 more rows" in text
