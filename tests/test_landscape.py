from dataclasses import replace

import numpy as np
from numpy.testing import assert_array_equal

from pestgeo import Grid, Landscape, Survey
from pestgeo.landscape import Area

GRID = Grid("EPSG:3400", 0, 250, 250, (1, 4))
FIRST = Survey.from_map(2001, np.array([[4, 0, 2, 1.0]]))
SECOND = Survey.from_map(2003, np.array([[9, np.nan, 0, 0]]))
LANDSCAPE = Landscape(GRID, np.ones((1, 4), bool), np.array([[10, 10, 0, np.nan]]), (FIRST, SECOND))


def test_stems_are_depleted_but_never_below_zero():
    stems = [LANDSCAPE.stems_before(year)[0] for year in (2001, 2003, 2004)]
    assert_array_equal(stems, [[10, 10, 0, np.nan], [6, 10, 0, np.nan], [0, 10, 0, np.nan]])


def test_trees_that_the_inventory_lacks_are_not_subtracted_again():
    assert replace(LANDSCAPE, inventory_year=2001).stems_before(2004)[0, 0] == 1


def test_only_flown_untreated_pine_is_scored():
    assert LANDSCAPE.scored(2001).tolist() == [[True, True, False, False]]
    assert LANDSCAPE.scored(2003).tolist() == [[True, False, False, False]]
    treated = replace(LANDSCAPE, surveys=(replace(FIRST, treated=Area.of(np.array([[1, 0, 0, 0]], bool))),))
    assert treated.scored(2001).tolist() == [[False, True, False, False]]
    assert treated.brood_trees(2001).tolist() == [[0, 0, 2, 1]]
