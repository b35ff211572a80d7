import numpy as np
import pytest

from pestgeo.control.planning.likeness import Likeness
from pestgeo.control.planning.update.surroundings import Surroundings

SHAPE = (25, 31)


def test_one_visit_moves_its_neighbours_as_the_list_supposes():
    likeness = Likeness(0.7, 4)
    around = Surroundings.of(SHAPE, np.array([12 * 31 + 15]), np.zeros(1), likeness).of_values(np.ones(1))
    assert around[12, 15] == pytest.approx(1)
    # The taper takes a little more off with each step.
    assert around[12:16, 16:19] == pytest.approx(1 - likeness.left_after_visit()[:4, 1:4], abs=0.06)


@pytest.mark.parametrize(
    "likeness", [Likeness(0.7, 4), Likeness(0.95, 0.3), Likeness(0.02, 12), Likeness(0.95, 30)]
)
def test_many_visits_give_what_the_kriging_equations_do(likeness):
    rng = np.random.default_rng(0)
    cells = np.union1d(rng.choice(25 * 31, 80), np.arange(62))
    values, noise = rng.gamma(0.3, 10, cells.size), rng.uniform(0.01, 1, cells.size)
    around = Surroundings.of(SHAPE, cells, noise, likeness)
    square, (row, column) = np.pad(around.likeness, 31), np.divmod(np.arange(25 * 31), 31)
    middle = len(square) // 2
    between = square[middle + row[:, None] - row[cells], middle + column[:, None] - column[cells]]
    assert np.linalg.eigvalsh(between[cells]).min() > 0
    direct = between @ np.linalg.solve(between[cells] + np.diag(noise), values)
    assert around.of_values(values).ravel() == pytest.approx(direct, abs=0.02)
