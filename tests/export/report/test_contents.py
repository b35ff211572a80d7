"""The report of whole runs, in a real browser."""

import json
import re
import shutil
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pyogrio
import pytest
import rasterio

from pestgeo.export.catalog import Catalog
from pestgeo.export.reader import Results
from pestgeo.export.report import issued
from pestgeo.export.report.contents import title
from pestgeo.export.writer import ResultWriter
from tests.export.browser import chromium

RUNS = ["example_results", "malheur_results"]


@pytest.fixture(scope="module")
def tab():
    with chromium() as tab:
        yield tab


@pytest.fixture(params=RUNS)
def results(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def summary(results):
    return json.loads((results / "summary.json").read_bytes())


def test_the_browser_would_notice_an_error_or_a_request(tab, tmp_path):
    (tmp_path / "bad.html").write_text('<img src="absent.png"><script>absent()</script>', encoding="utf-8")
    tab.open(tmp_path / "bad.html")
    assert (tmp_path / "absent.png").as_uri() in tab.requests
    assert "Uncaught" in tab.errors


def test_alone_in_a_folder_it_has_no_errors_and_makes_no_requests(tab, results, tmp_path):
    alone = tmp_path / "report.html"
    shutil.copy(results / "report.html", alone)
    tab.open(alone)
    assert tab.errors == [] and tab.requests == [alone.as_uri()]
    assert tab.value("document.images.length > 8 && [...document.images].every(image => image.naturalWidth)")
    assert not re.search(
        r"\b(nan|NaN|inf|None\b[^ ]|np\.\w+)\b|\{\w+\}", tab.value("document.body.innerText")
    )
    assert alone.stat().st_size < 10_000_000


def test_the_first_screen_of_a_laptop_answers_the_six_questions(tab, results, summary):
    tab.open(results / "report.html", width=1366, height=768)
    assert tab.value("document.querySelector('header').getBoundingClientRect().bottom") <= 768
    answers = tab.value("[...document.querySelectorAll('.answer')].map(answer => answer.innerText)")
    assert len(answers) == 6 and all(re.search(r"\d", answer) for answer in answers)
    assert "does not slow the outbreak" in answers[5] and summary["management"]["share_removed"] < 0.1
    standing = summary["management"]["replay"]["against_best_simple_rule"]["1"]
    assert all(f"{standing[key]:.2f}" in answers[0] for key in ("ratio", "low", "high"))
    assert ("could be chance" in answers[0]) == (standing["low"] <= 1 <= standing["high"])
    with rasterio.open(results / f"layers/expected_{summary['forecast_year']}.tif") as expected:
        total = np.nansum(expected.read(1))
    assert int(re.search(r"About ([\d,]+) trees", answers[1])[1].replace(",", "")) == pytest.approx(
        total, rel=0.05
    )
    assert ("Simulated data" in tab.value("document.querySelector('header').innerText")) == summary[
        "simulated"
    ]


def test_the_managers_page_has_the_map_the_chart_and_the_verdict_on_one_sheet(tab, results):
    tab.open(results / "briefing.html")
    assert (
        tab.errors == [] and tab.value("[...document.images].filter(image => image.naturalWidth).length") == 2
    )
    assert "It does not slow the outbreak" in tab.value("document.querySelector('.verdict').innerText")
    assert tab.value("document.body.scrollHeight <= document.body.clientHeight")


def test_the_page_and_its_heading_have_a_proper_title(tab, example_results):
    tab.open(example_results / "report.html")
    heading = "Willmore: beetle risk map and control plan for 2026"
    assert tab.value("document.querySelector('h1').textContent") == heading
    assert tab.value("document.title") == f"{heading} (simulated data)"


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("malheur-early", "Malheur Early: beetle"),
        ("île_verte", "Île Verte: beetle"),
        ("McBride TSA-north", "McBride TSA-north: beetle"),
        ("pine & fir <5>", "Pine & fir <5>: beetle"),
        ("config", "Beetle"),
    ],
)
def test_the_title_keeps_the_users_own_capitals_and_signs(name, start):
    assert title(name, 2026) == f"{start} risk map and control plan for 2026"


def test_every_figure_names_its_data_and_every_link_leads_somewhere(tab, results, summary):
    tab.open(results / "report.html")
    assert tab.value("[...document.images].every(image => image.parentElement.querySelector('.sources a'))")
    anchors = tab.value("[...document.querySelectorAll('[id]')].map(element => '#' + element.id)")
    for link in tab.value("[...document.links].map(link => link.getAttribute('href'))"):
        assert link in anchors or (results / unquote(link)).is_file(), link
    text = tab.value("document.body.textContent")
    assert all(
        told.replace("`", "") in text
        for told in [*summary["warnings"], *summary["assumptions"], *summary["inputs"].values()]
    )


def test_it_fits_a_phone_and_a_sheet_of_paper(tab, results):
    tab.open(results / "report.html", width=400)
    assert tab.value("document.documentElement.scrollWidth") <= 400
    tab.call("Emulation.setEmulatedMedia", media="print")
    tab.open(results / "report.html", width=680)  # A4, less its margins.
    width = tab.value("document.documentElement.scrollWidth")
    tab.call("Emulation.setEmulatedMedia", media="")
    assert width <= 680
    assert 3 < len(re.findall(rb"/Type\s*/Page\b", tab.pdf())) <= 30


def test_the_examples_districts_add_up_to_the_forecast_and_the_plan(example_results):
    summary = json.loads((example_results / "summary.json").read_bytes())
    table = pd.read_csv(example_results / "tables/districts.csv")
    assert table["expected_trees"].sum() == pytest.approx(summary["forecast"]["expected_trees"], rel=1e-4)
    assert table["planned_cost"].sum() == pytest.approx(summary["management"]["plan"]["cost"], rel=1e-4)
    layer = pyogrio.read_dataframe(example_results / "districts.gpkg", read_geometry=False)
    pd.testing.assert_frame_equal(layer.set_index("district"), table.set_index("district"), check_like=True)


def test_the_latest_issued_forecast_is_judged_first(tmp_path):
    assert issued.section(Results([tmp_path], Catalog())) is None
    scores = {"year": [2023, 2024], "source": ["a", "b"], "auc": [0.7, np.nan], "brier_skill": 0.1}
    trees = {"expected_trees": [10, 1234.5], "surveyed_trees": [20, 0], "top10_capture": [0.5, np.nan]}
    trees["within_range"] = [True, None]
    ResultWriter(tmp_path).table("issued_forecasts", pd.DataFrame(scores | trees))
    verdict, table = issued.section(Results([tmp_path], Catalog())).blocks
    assert "2024 expected about 1,200 red trees" in verdict and "found 0 trees" in verdict
    assert "ranked highest" not in verdict
    assert table.rows["Trees in the top 10% of the area"].tolist() == ["–", "50%"]
    assert table.rows["Within its range"].tolist() == ["–", "Yes"]
