import psutil

from pestgeo.export.figures.drawing import Drawing
from pestgeo.export.figures.style import as_numbers, new_figure, png


def chart(slope):
    figure, axes = new_figure()
    axes.plot([0, 1], [0, slope])
    as_numbers(axes.yaxis, "$")
    return figure


def test_another_process_draws_the_very_same_picture(monkeypatch):
    expected = png(chart(5000))
    monkeypatch.setattr("pestgeo.export.figures.drawing.png", None)
    with Drawing(cores=2) as drawing:
        assert drawing.start(chart(5000), 10**6)() == expected


def test_pictures_come_even_if_that_process_is_killed():
    before = set(psutil.Process().children(recursive=True))
    with Drawing(cores=2) as drawing:
        started = set(psutil.Process().children(recursive=True)) - before
        for process in started:
            process.kill()
        pictures = [drawing.start(chart(slope), 10**6) for slope in range(3)]
        assert [picture() for picture in pictures] == [png(chart(slope)) for slope in range(3)]
    assert started and not any(process.is_running() for process in started)
