"""Visits that meet on the same ground, with each hectare and each tree counted once."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import shapely

from pestgeo.arrays import Ints, Mask
from pestgeo.gridding.searched import radius_m

#: A patch that lies within another, and has this share of its area, is the same ground.
_SAME_SIZE = 0.8


def counted_once(patches: pd.DataFrame, by: str, room_ha: float = math.inf) -> pd.DataFrame:
    """For each cell or plot, which has so much room: `searched_ha`, `passes`, `found`, `felled` and `red`.

    The patches have their visit's `when`, and their part of its `green`, `felled` and `red`.
    """
    patches = patches.sort_values([by, "ha", "visit"], ascending=[True, False, True], ignore_index=True)
    ground, within = _grounds(patches, patches.groupby(by).cumcount().to_numpy(), room_ha)
    outermost = ground.copy()
    while (inner := within[outermost] >= 0).any():
        outermost[inner] = within[outermost[inner]]
    patches = patches.assign(ground=ground, outermost=outermost)
    found, red = patches.green.to_numpy(copy=True), patches.red.to_numpy(copy=True)
    only_felled = np.zeros(len(patches))
    meeting: dict[int, list[Any]] = defaultdict(list)
    for patch in patches[np.bincount(outermost)[outermost] > 1].itertuples():
        meeting[patch.outermost].append(patch)
    for whole, visits in meeting.items():
        found[whole], red[whole], only_felled[whole] = _trees(visits, whole, within)
    outer = patches.assign(found=found, red=red)[outermost == patches.index].groupby(by)
    searched, every = outer.ha.sum().clip(upper=room_ha), patches.groupby(by)
    paid = (patches.ha - only_felled).groupby(patches[by]).sum()
    sums = {"found": outer.found.sum(), "felled": every.felled.sum(), "red": outer.red.sum(min_count=1)}
    return pd.DataFrame({"searched_ha": searched, "passes": paid / searched} | sums)


def _grounds(patches: pd.DataFrame, rank: Ints, room_ha: float) -> tuple[Ints, Ints]:
    """For each patch, the first on the same ground; and for those, the least that they lie within, or -1."""
    ground, within, ha = np.arange(len(patches)), np.full(len(patches), -1), patches.ha.to_numpy()
    places = {name: patches[name].to_numpy() for name in ("x", "y", "ha", "polygon")}
    for larger in range(1, rank.max(initial=0) + 1):
        small = np.repeat(np.flatnonzero(rank == larger), larger)
        large = small - 1 - np.arange(small.size) % larger
        small, large = (each[ground[large] == large] for each in (small, large))
        lies_within = _lies_within(places, small, large, room_ha)
        small, first = np.unique(small[lies_within], return_index=True)
        large = large[lies_within][first]
        is_same = ha[small] >= _SAME_SIZE * ha[large]
        ground[small[is_same]], within[small[~is_same]] = large[is_same], large[~is_same]
    return ground, within


def _lies_within(places: dict[str, np.ndarray], small: Ints, large: Ints, room_ha: float) -> Mask:
    """Whether about half of the small patch or more does. A point stands for a circle."""
    x, y, ha, polygon = places.values()
    apart = np.hypot(x[small] - x[large], y[small] - y[large])
    within = apart < radius_m(ha[large]) - 0.2 * radius_m(ha[small])
    drawn = pd.notna(polygon[large])
    within[drawn] = shapely.intersects_xy(polygon[large[drawn]], x[small[drawn]], y[small[drawn]])
    drawn &= pd.notna(polygon[small])
    one, other = polygon[small[drawn]], polygon[large[drawn]]
    least = np.minimum(shapely.area(one), shapely.area(other))
    within[drawn] = shapely.area(shapely.intersection(one, other)) > least / 2
    # Wherever the points are, most of a cell leaves no room beside it.
    return within | (room_ha - ha[large] < ha[small] / 2)


@dataclass
class _Standing:
    """The fewest trees that can be standing on each ground, after the visits so far."""

    within: Ints
    trees: dict[int, float] = field(default_factory=lambda: defaultdict(float))
    inner: dict[int, set[int]] = field(default_factory=lambda: defaultdict(set))

    def see(self, ground: int, trees: float) -> None:
        self.trees[ground] = max(self.trees[ground], trees)
        if (outer := self.within[ground]) >= 0:
            self.inner[outer].add(ground)
            self.see(outer, sum(self.trees[each] for each in self.inner[outer]))

    def fell(self, ground: int, trees: float) -> None:
        for each in self._inwards(ground):
            self.trees[each] *= max(1 - trees / self.trees[ground], 0)
        while ground >= 0:
            self.trees[ground] -= trees
            ground = self.within[ground]

    def _inwards(self, ground: int) -> Iterator[int]:
        for each in self.inner[ground]:
            yield each
            yield from self._inwards(each)


def _trees(patches: Sequence[Any], whole: int, within: Ints) -> tuple[float, float, float]:
    """The green trees, the red, and the hectares of visits that only felled trees found earlier.

    A later visit sees again those that were left standing.
    """
    green, red, only_felled = _Standing(within), _Standing(within), 0.0
    last_count: dict[int, float] = {}
    for patch in _in_turn(patches):
        # A felling crew may copy the count of the visit that marked the trees, of which some are down by now.
        standing = green.trees[patch.ground] * (1 + 1e-9)
        is_copied = patch.green == last_count.get(patch.ground) and 0 < patch.felled <= standing
        if is_copied or (patch.ground in last_count and patch.felled and patch.green <= standing):
            only_felled += patch.ha
        last_count[patch.ground] = patch.green
        green.see(patch.ground, 0 if is_copied else patch.green)
        if patch.felled:
            green.fell(patch.ground, patch.felled)
        if not math.isnan(patch.red):
            red.see(patch.ground, patch.red)
    found = max(green.trees[whole], 0) + sum(patch.felled for patch in patches)
    return found, red.trees.get(whole, math.nan), only_felled


def _in_turn(patches: Sequence[Any]) -> list[Any]:
    """By date, or else as handed in. Of two that count the same trees, the one that felled none is first."""
    is_dated = not any(math.isnan(patch.when) for patch in patches)
    first: dict[tuple[int, float], float] = {}
    for patch in patches:
        first[patch.ground, patch.green] = min(patch.visit, first.get((patch.ground, patch.green), math.inf))
    return sorted(
        patches,
        key=lambda patch: (
            patch.when if is_dated else 0,
            patch.visit if patch.felled else first[patch.ground, patch.green] - 0.5,
        ),
    )
