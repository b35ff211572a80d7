import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pestgeo.export.catalog import Ramp
from pestgeo.export.legend import PALETTES, bands, class_numbers, rgb, with_breaks

# Machado, Oliveira and Fernandes (2009): linear RGB as seen without red cones, and without green ones.
EYES = {
    "normal": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
}


@pytest.mark.parametrize("eye", EYES)
@pytest.mark.parametrize("palette", sorted(set(PALETTES) - {"diverging"}))
def test_each_of_seven_classes_is_clearly_darker_to_any_eye(palette, eye):
    colours = np.array([rgb(band.colour) for band in bands(Ramp(palette=palette, breaks=range(1, 7)))]) / 255
    luminance = (colours**2.2 @ np.transpose(EYES[eye])).clip(0, 1) @ [0.2126, 0.7152, 0.0722]
    # A step of about 2 in CIE lightness can just be seen.
    assert np.diff(116 * np.cbrt(luminance)).max() < -4


def test_rare_events_get_most_of_the_classes():
    risk = np.random.default_rng(0).lognormal(-5, 1.4, 100_000).clip(0, 1)
    ramp = with_breaks(Ramp(palette="risk", percent=True), risk)
    cells = np.bincount(class_numbers(ramp, risk))
    assert len(cells) >= 5 and cells.all()
    assert cells[2:].sum() < 0.3 * risk.size and cells[-1] < 0.01 * risk.size


@given(
    st.lists(st.floats(-1e9, 1e9, width=32) | st.just(np.nan), max_size=30),
    st.sampled_from(sorted(PALETTES)),
    st.booleans(),
)
def test_any_values_give_a_few_ascending_breaks(values, palette, reverse):
    ramp = with_breaks(Ramp(palette=palette, reverse=reverse), np.array(values))
    assert list(ramp.breaks) == sorted(set(ramp.breaks)) and len(ramp.breaks) <= 6
    assert len({band.label for band in bands(ramp)}) == len(ramp.breaks) + 1


def test_a_diverging_ramp_is_neutral_around_zero():
    ramp = with_breaks(Ramp(palette="diverging"), np.linspace(-1, 5, 100))
    assert bands(ramp)[class_numbers(ramp, np.array([-0.01]))[0]].colour == "#f7f7f7"
    assert ramp.breaks == (-4, -2, 2, 4)


def test_the_lowest_class_is_faint_only_where_it_would_flood_the_map():
    everywhere = np.random.default_rng(0).lognormal(-3, 2, 10_000)
    dense, sparse = (
        bands(with_breaks(Ramp(palette="trees"), values))[0].colour
        for values in (everywhere, np.where(everywhere > 1, everywhere, 0))
    )
    assert sparse == PALETTES["trees"][0]
    assert sum(rgb(dense)) > sum(rgb(sparse)) + 50
