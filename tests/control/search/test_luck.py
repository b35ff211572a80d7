import numpy as np
import pytest

from pestgeo.control.search.luck import luck_of, unlucky_cells


@pytest.mark.parametrize("patch_cells", [0.5, 0.84, 3, 20])
def test_the_rough_field_rules_out_no_unlucky_cell(patch_cells):
    """Each risk is a hair above or below its cell's own luck, which is the hardest case."""
    shape, key = (130, 170), 2**62 + 5
    luck = luck_of(np.arange(shape[0] * shape[1]), shape[1], patch_cells, key)
    risk = (luck * np.random.default_rng(0).choice([0, np.nan, 0.99999, 1.00001], luck.size)).astype(
        np.float32
    )
    cells, their_luck = unlucky_cells(risk.reshape(shape), patch_cells, key)
    assert cells.size > luck.size / 5
    assert np.array_equal(cells, np.flatnonzero(luck < risk)) and np.array_equal(their_luck, luck[cells])
