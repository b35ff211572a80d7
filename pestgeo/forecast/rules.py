"""The analyst's rules of thumb, which a model must beat to be worth using."""

import numpy as np
from scipy import ndimage, spatial

from pestgeo.arrays import Floats, Ints
from pestgeo.landscape import Landscape


def distance_cells(known: Landscape, cells: Ints) -> Floats:
    """From each cell to the nearest infested one, in the latest survey that found any.

    After an empty year an analyst would still go by the last trees seen. With none ever, all cells tie.
    """
    shape = known.grid.shape
    infested = next((s.infested_cells for s in reversed(known.surveys) if s.infested_cells.size), None)
    if infested is None:
        return np.full(cells.size, np.hypot(*shape), dtype=np.float32)
    if cells.size < known.grid.size / 50:
        sources, targets = (np.column_stack(np.divmod(some, shape[1])) for some in (infested, cells))
        return spatial.KDTree(sources, balanced_tree=False).query(targets)[0].astype(np.float32)
    clean = np.ones(shape, dtype=bool)
    clean.ravel()[infested] = False
    nearest = ndimage.distance_transform_edt(clean, return_distances=False, return_indices=True)
    nearest[0] -= np.arange(shape[0], dtype=np.int32)[:, None]
    nearest[1] -= np.arange(shape[1], dtype=np.int32)
    down, across = (offset.ravel()[cells].astype(np.float32) for offset in nearest)
    return np.sqrt(down * down + across * across)


def nearness(known: Landscape, cells: Ints) -> Floats:
    """The nearer to the last infestation, the likelier."""
    return -np.log1p(distance_cells(known, cells))


def last_counts(known: Landscape, cells: Ints) -> Floats:
    """The more red trees at the last survey, the likelier."""
    return np.log1p(known.red_trees(known.years[-1]).ravel()[cells])


#: Each gives a ranking of some cells from the surveys known.
RULES = {"distance": nearness, "last_year": last_counts}
