import io

import numpy as np
from matplotlib.text import Text
from PIL import Image

from pestgeo.export.figures.style import legend_text, new_figure, png
from tests.export.layers import AWKWARD


def test_users_text_is_drawn_as_it_is_and_logarithms_as_plain_numbers():
    figure, axes = new_figure()
    axes.loglog([1, 10_000], [2, 20], label=legend_text(f"_{AWKWARD}"))
    axes.legend()
    # As mathematics, this text would not even parse.
    assert png(figure) == png(figure)
    texts = {text.get_text().strip() for text in figure.findobj(Text)}
    assert {f"_{AWKWARD}", "10,000", "5"} <= texts
    assert not any("mathdefault" in text for text in texts)


def test_a_picture_keeps_within_its_allowance():
    figure, axes = new_figure()
    axes.imshow(np.random.default_rng(0).random((400, 1000, 3)))
    assert len(png(figure)) > 200_000
    small = png(figure, most_bytes=50_000)
    assert len(small) <= 50_000 and Image.open(io.BytesIO(small)).width > 200
