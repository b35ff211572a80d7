import numpy as np
import pytest

from pestgeo.control.planning.patches import infested_neighbours_of, persistence_of
from tests.control.maps import landscape_of


def test_neighbours_are_counted_by_hand():
    # The pairs: (4, 0), (4, 2), (2, 4), (2, 0) and (1, 0). The last cell was not flown.
    assert infested_neighbours_of(landscape_of([0, 4, 2, 0, 1, np.nan])) == pytest.approx(2 / 5)


def test_persistence_is_the_share_of_trees_that_red_ones_lead_to():
    assert persistence_of(landscape_of([1, 0, 0, 0, 0], [2, 4, 0, 2, 0])) == 0.75
    assert persistence_of(landscape_of([1, 0])) is None
