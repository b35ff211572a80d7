"""A future of a large map. It is simulated whole without control, and each policy only where it differs."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from pestgeo.arrays import Floats, Ints, cell_by_cell
from pestgeo.control.planning.closed_loop.policies import Policy, Work, green_trees
from pestgeo.control.planning.outbreak import Outbreak
from pestgeo.control.planning.season import Season
from pestgeo.control.search.luck import luck_of, unlucky_cells
from pestgeo.forecast.growth.knock_on import Change, KnockOn, SplitKernel, Stands

#: In later winters the trees that felling saves only rank the sites. They are mapped in so many blocks.
_WORTH_BLOCKS = 1_000_000
#: On a map of up to so many cells, the policies between them ask for each cell's luck several times.
_LUCK_KEPT_CELLS = 1_000_000


@dataclass(frozen=True, eq=False)
class _Difference:
    """What a policy adds to a map of the future without control."""

    cells: Ints = field(default_factory=lambda: np.empty(0, np.int64))  #: Each once.
    more: Floats = field(default_factory=lambda: np.empty(0, np.float32))

    @classmethod
    def of(cls, cells: Ints, more: Floats) -> Self:
        return cls(cells[more != 0], more[more != 0].astype(np.float32))

    def at(self, cells: Ints) -> Floats:
        """Those are ascending, and include its own."""
        more = np.zeros(cells.size, np.float32)
        more[np.searchsorted(cells, self.cells)] = self.more
        return more

    @contextlib.contextmanager
    def added_to(self, values: Floats) -> Iterator[None]:
        """For the time being, which saves copying a province for a few cells."""
        before = values.take(self.cells)
        values.put(self.cells, before + self.more)
        try:
            yield
        finally:
            values.put(self.cells, before)


@dataclass(frozen=True, eq=False)
class _AfterWork:
    """How a policy leaves a winter."""

    removed: float
    spent: float
    standing: _Difference
    flying: _Difference  #: The trees whose beetles fly.
    left: _Difference  #: The stems that the flight finds.


@dataclass(frozen=True, eq=False)
class _Winter:
    """One without control."""

    outbreak: Outbreak
    key: int
    patch_cells: float
    cells: Ints  #: With green trees.
    luck: Floats
    trees: Floats
    attacked: Floats  #: A map of those.
    _seasons: dict[int | None, Season] = field(default_factory=dict)

    @classmethod
    def of(cls, outbreak: Outbreak, key: int, patch_cells: float) -> Self:
        forecast, attacked = outbreak.forecast, np.zeros(outbreak.red.shape, np.float32)
        cells, luck = unlucky_cells(forecast.risk, patch_cells, key)
        risk, expected = forecast.risk.take(cells), forecast.expected.take(cells)
        trees = green_trees(outbreak, risk, expected, luck, outbreak.growth.left.take(cells))
        attacked.put(cells, trees)
        return cls(outbreak, key, patch_cells, cells, luck, trees, attacked)

    def season(self, horizon_years: int | None) -> Season:
        """All share their maps of the forecast and the red trees."""
        if horizon_years not in self._seasons:
            self._seasons[horizon_years] = (
                self.season(None).seeking(self._worth(horizon_years))
                if horizon_years
                else self.outbreak.season()
            )
        return self._seasons[horizon_years]

    def _worth(self, horizon_years: int) -> Floats:
        side = math.ceil(math.sqrt(self.attacked.size / _WORTH_BLOCKS))
        return self.outbreak.growth.saved_in_blocks(self.outbreak.forecast.expected, horizon_years, side)

    @cached_property
    def _flying(self) -> Floats:
        return self.outbreak.growth.flying(self.attacked).copy()

    def worked(self, work: Work | None, attacked: _Difference, left: _Difference) -> _AfterWork:
        """By a policy whose green trees and stems differ by so many."""
        felled, spent, growth = _Difference(), 0.0, self.outbreak.growth
        if work:
            with attacked.added_to(self.attacked):
                done, spent = work.done(self.attacked, self.key)
            felled = _Difference.of(done.cells, done.removed)
        cells = np.unique(np.concatenate([felled.cells, attacked.cells, left.cells]))
        standing = flying = _Difference.of(cells, attacked.at(cells) - felled.at(cells))
        if growth.done or growth.survival is not None:
            before = self._flying.take(cells)
            with standing.added_to(self.attacked):
                flying = _Difference.of(cells, growth.flying(self.attacked).take(cells) - before)
        spare = growth.left.take(cells) - self.attacked.take(cells)
        more = np.maximum(spare + left.at(cells) - attacked.at(cells), 0) - np.maximum(spare, 0)
        return _AfterWork(felled.more.sum(dtype=float), spent, standing, flying, _Difference.of(cells, more))

    def luck_in(self, cells: Ints) -> Floats:
        if self.attacked.size <= _LUCK_KEPT_CELLS:
            return self._all_luck[cells]
        return luck_of(cells, self.attacked.shape[1], self.patch_cells, self.key)

    @cached_property
    def _all_luck(self) -> Floats:
        luck, pine = np.ones(self.attacked.size), np.flatnonzero(self.outbreak.growth.flight.appeal > 0)
        luck[pine] = luck_of(pine, self.attacked.shape[1], self.patch_cells, self.key)
        return luck

    def drawn(self, expected: Floats, luck: Floats, left: Floats) -> Floats:
        """The green trees of some cells."""
        return cell_by_cell(self._drawn, expected, luck, left)

    def _drawn(self, expected: Floats, luck: Floats, left: Floats) -> Floats:
        risk = self.outbreak.clumping.forecast(self.outbreak.forecast.year, expected).risk
        trees, red = np.zeros(expected.size), np.flatnonzero(luck < risk)
        trees[red] = green_trees(self.outbreak, risk[red], expected[red], luck[red], left[red])
        return trees


def replicate(
    keys: Ints,
    outbreak: Outbreak,
    policies: Sequence[Policy],
    openings: Sequence[Work | None],
    patch_cells: float,
) -> Floats:
    """By policy and winter, the fields of a `Future`. Each winter has a key."""
    kernel, winter = SplitKernel.of(outbreak.growth.flight), _Winter.of(outbreak, keys[0], patch_cells)
    states = [winter.worked(work, _Difference(), _Difference()) for work in openings]
    figures = np.empty((len(policies), keys.size, 3))
    for year, next_key in enumerate([*keys[1:], None]):
        # A province's winter has 500 MB of maps, so each goes as soon as the next can do without it.
        growth, attacked = winter.outbreak.growth, winter.attacked
        del winter
        flight = KnockOn.of(growth, attacked, kernel)
        del growth
        if next_key is not None:
            winter = _Winter.of(
                outbreak.a_year_on(flight.later, flight.expected, attacked), next_key, patch_cells
            )
        figures[:, year, :2] = [(state.removed, state.spent) for state in states]
        figures[:, year, 2], states = _a_year_on(
            flight, None if next_key is None else winter, policies, states
        )
        del flight
    return figures


def _a_year_on(
    flight: KnockOn, winter: _Winter | None, policies: Sequence[Policy], states: list[_AfterWork]
) -> tuple[list[float], list[_AfterWork]]:
    """Each policy's attack after the flight, and how it leaves the next winter, if there is one."""
    total, infested = flight.expected.sum(dtype=float), winter and flight.stands(winter.cells)
    attacks, later = [], []
    for policy, state in zip(policies, states, strict=True):
        if policy.strategy is None:
            attacks.append(total)
            later.append(state)
            continue
        cells = np.union1d(state.flying.cells, state.left.cells)
        change = flight.change(cells, state.flying.at(cells), state.left.at(cells))
        attacks.append(max(total + change.trees, 0))
        if winter and infested:
            work = _next_work(winter, policy, change, state.standing)
            later.append(winter.worked(work, _next_attack(winter, flight, change, infested), state.left))
    return attacks, later


def _next_attack(winter: _Winter, flight: KnockOn, change: Change, infested: Stands) -> _Difference:
    """With the same luck. Far from any work, only the cells that were `infested` anyway are drawn again."""
    near, luck = change.near, winter.luck_in(change.near.cells)
    close = winter.drawn(change.expected, luck, near.left) - winter.attacked.take(near.cells)
    far = winter.drawn(flight.far_from(change, infested), winter.luck, infested.left) - winter.trees
    far[change.is_near[infested.block]] = 0
    return _Difference.of(np.append(near.cells, infested.cells), np.append(close, far))


def _next_work(winter: _Winter, policy: Policy, change: Change, red: _Difference) -> Work | None:
    """Crews see the trees that they left, now red. Guided ones get the new forecast too."""
    season, cells = winter.season(policy.horizon_years), change.near.cells
    findable = season.findable[cells]
    more = np.where(findable > 0, season.programme.costs.detection * change.expected - findable, 0)
    with red.added_to(season.red), _Difference(cells, more).added_to(season.findable):
        return Work.of(season, policy)
