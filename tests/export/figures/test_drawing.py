from functools import partial

import pandas as pd
import psutil
import pytest

from pestgeo.export.figures.drawing import Drawing
from pestgeo.export.figures.pictures import KeptPictures, Picture
from pestgeo.export.figures.plan import winters
from pestgeo.export.figures.style import png

VERSIONS = {"code": "first"}


def chart(trees):
    table = pd.DataFrame({"strategy": "risk_guided", "trees_removed": [1, trees], "spent": [900.0, 1000]})
    return partial(winters, table, 1000)


@pytest.fixture
def drawn_here(monkeypatch):
    requests, draw = [], Picture.of
    monkeypatch.setattr(Picture, "of", lambda request: requests.append(request) or draw(request))
    return requests


def pictures(path, *trees, versions=VERSIONS, most_bytes=10**6):
    kept = KeptPictures(path, versions)
    with Drawing(kept=kept) as drawing:
        found = [drawing.start(chart(each), most_bytes)() for each in trees]
    kept.save()
    return found


def test_another_process_draws_the_very_same_picture(drawn_here):
    with Drawing(cores=2) as drawing:
        picture, expected = drawing.start(chart(5000), 10**6), png(chart(5000)())
        assert picture() == (expected, 720, 240)
    assert not drawn_here


def test_pictures_come_even_if_that_process_is_killed():
    before = set(psutil.Process().children(recursive=True))
    with Drawing(cores=2) as drawing:
        started = set(psutil.Process().children(recursive=True)) - before
        for process in started:
            process.kill()
        waiting = [drawing.start(chart(trees), 10**6) for trees in range(3)]
        assert [picture().png for picture in waiting] == [png(chart(trees)()) for trees in range(3)]
    assert started and not any(process.is_running() for process in started)


def test_only_a_picture_whose_data_have_changed_is_drawn_again(tmp_path, drawn_here):
    same, before = pictures(tmp_path / "kept.zip", 5, 6)
    again, after = pictures(tmp_path / "kept.zip", 5, 7)
    assert len(drawn_here) == 3 and again == same and after != before
    assert pictures(tmp_path / "kept.zip", 6) == [before] and len(drawn_here) == 4  # It was not kept twice.


@pytest.mark.parametrize("change", [{"versions": {"code": "second"}}, {"most_bytes": 10**5}, "damage"])
def test_other_code_another_size_or_a_damaged_file_has_it_drawn_again(tmp_path, drawn_here, change):
    first = pictures(path := tmp_path / "kept.zip", 5)
    if change == "damage":
        content = bytearray(path.read_bytes())
        content[len(content) // 2] ^= 1
        path.write_bytes(content)
    assert pictures(path, 5, **{} if change == "damage" else change) == first
    assert len(drawn_here) == 2
