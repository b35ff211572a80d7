import numpy as np
import pytest

from pestgeo.control.search.outcome import mean_interval


@pytest.mark.parametrize("shift", [0, -3], ids=["amounts", "either sign"])
def test_intervals_from_six_skewed_replicates_hold_the_mean_about_as_often_as_they_say(shift):
    samples = np.random.default_rng(0).gamma(3, size=(2000, 6)) + shift
    low, high = np.transpose([mean_interval(sample, 0.9) for sample in samples])
    assert np.mean((low < 3 + shift) & (3 + shift < high)) == pytest.approx(0.9, abs=0.04)
