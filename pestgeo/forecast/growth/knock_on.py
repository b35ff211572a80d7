"""How next year's attack changes if a few cells of a large map hold other trees.

Near those cells it is worked out cell by cell. The beetles that fly further spread thinly, so they are
followed in small blocks, and where they change little the attack changes in proportion.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pestgeo.arrays import Floats, Ints, Mask, cell_by_cell
from pestgeo.forecast.growth.model import Flight, Growth
from pestgeo.grid import block_of, block_sums
from pestgeo.spread.blur import add_around, sums_around
from pestgeo.spread.convolution import Convolution, convolution
from pestgeo.spread.kernels import gaussian_shares

#: In cells: the widest of the kernel's Gaussians that is near, how far that reaches, and a block's side.
_NEAR_SIGMA, _REACH, _SIDE = 2, 8, 4
#: A block whose attack changes by more than this share is worked out cell by cell.
_PROPORTIONAL = 0.05
_STEP, _LEAST_REACH = 0.01, 1e-6


@dataclass(frozen=True, eq=False)
class SplitKernel:
    near: Floats  #: A square of shares, with the beetles' own cell in its middle.
    far: Convolution  #: The rest: from a block's beetles to those in each cell of a block.
    shape: tuple[int, int]  #: In blocks.

    @classmethod
    def of(cls, flight: Flight) -> Self:
        kernel, near = flight.kernel, np.zeros((2 * _REACH + 1,) * 2)
        sigmas = kernel.sigmas_m / flight.cell_size_m
        is_near = sigmas <= 1.001 * _NEAR_SIGMA
        for sigma, weight in zip(sigmas[is_near], kernel.weights[is_near], strict=True):
            shares = np.pad(gaussian_shares(sigma), (0, _REACH))[abs(np.arange(-_REACH, _REACH + 1))]
            near += weight * np.outer(shares, shares)
        rows, columns = (-(-length // _SIDE) for length in flight.appeal.shape)
        far = replace(kernel, sigmas_m=kernel.sigmas_m[~is_near], weights=kernel.weights[~is_near] / _SIDE**2)
        return cls(near, convolution(far, (rows, columns), _SIDE * flight.cell_size_m), (rows, columns))

    def dispersed(self, by_block: Floats) -> Floats:
        """By its far part. Unlike beetles, differences can be below zero."""
        return self.far(by_block.reshape(self.shape)).ravel()


@dataclass(frozen=True, eq=False)
class Stands:
    """Some cells as the flight finds them."""

    cells: Ints
    block: Ints
    arrivals: Floats
    appeal: Floats
    pine: Floats
    left: Floats


@dataclass(frozen=True, eq=False)
class Change:
    near: Stands  #: With their own arrivals and stems left.
    expected: Floats  #: The attack in those.
    is_near: Mask  #: By block.
    far: Floats  #: By block, the further arrivals for each unit of appeal.
    trees: float  #: More that are attacked on the whole map.


@dataclass(frozen=True, eq=False)
class KnockOn:
    """One flight with nothing felled. It keeps a map to work in, so it serves one thread."""

    kernel: SplitKernel
    later: Growth
    rate: float
    arrivals: Floats
    expected: Floats
    by_block: Floats  #: The attack expected.
    gain: Floats  #: By block, what one more arrival for each unit of appeal adds to that.
    far_reach: Floats  #: By block, the appeal that its far fliers meet.
    _scratch: Floats

    @classmethod
    def of(cls, growth: Growth, attacked: Floats, kernel: SplitKernel) -> Self:
        (later, arrivals), rate = growth.flown(attacked, attacked), float(growth.rates[0])

        def gain(arrivals: Floats, expected: Floats, appeal: Floats, pine: Floats, left: Floats) -> Floats:
            fewer = growth.brakes.attack(rate, (1 - _STEP) * arrivals, pine, left)
            return appeal * (expected - fewer) / (_STEP * arrivals + 1e-30)

        expected = growth.brakes.attack(rate, arrivals, later.pine, later.left)
        gains = cell_by_cell(gain, arrivals, expected, later.flight.appeal, later.pine, later.left)
        by_block, gain_by_block = (block_sums(values, _SIDE).ravel() for values in (expected, gains))
        reach = np.maximum(kernel.dispersed(block_sums(later.flight.appeal, _SIDE)), _LEAST_REACH)
        return cls(
            kernel, later, rate, arrivals, expected, by_block, gain_by_block, reach, np.zeros_like(expected)
        )

    def stands(self, cells: Ints) -> Stands:
        maps = self.arrivals, self.later.flight.appeal, self.later.pine, self.later.left
        block = block_of(cells, self.arrivals.shape[1], _SIDE)
        return Stands(cells, block, *(values.take(cells) for values in maps))

    def change(self, cells: Ints, flying: Floats, left: Floats) -> Change:
        """Had those cells sent the beetles of so many more trees, and so many more stems left."""
        leaving, columns = flying / self.later.flight.within_reach.take(cells), self.arrivals.shape[1]
        source, shape = block_of(cells, columns, _SIDE), self.kernel.shape
        # Blocks misjudge the pine within a beetle's reach, so they are held to the beetles that do fly far.
        nearby = sums_around(self.later.flight.appeal, cells, self.kernel.near)
        far_fliers = np.where(leaving, flying - leaving * nearby, 0) / self.far_reach[source]
        far = self.kernel.dispersed(np.bincount(source, far_fliers, self.gain.size).astype(np.float32))
        in_proportion = self.gain * far
        is_near = _around(source, shape) | (abs(in_proportion) > _PROPORTIONAL * self.by_block + 1e-6)
        near = self.stands(self._pine_in(np.flatnonzero(is_near)))
        more = self._landed(near.cells, cells, leaving) + far[near.block]
        self._scratch.put(near.cells, 0)
        self._scratch.put(cells, left)
        near = replace(_with(near, more), left=near.left + self._scratch.take(near.cells))
        expected = self._attack(near)
        trees = (expected - self.expected.take(near.cells)).sum(dtype=float)
        in_proportion[is_near] = 0
        return Change(near, expected, is_near, far, float(trees + in_proportion.sum(dtype=float)))

    def far_from(self, change: Change, stands: Stands) -> Floats:
        """The attack in those stands after the change. It holds only where they are not near."""
        return self._attack(_with(stands, change.far[stands.block]))

    def _attack(self, stands: Stands) -> Floats:
        return self.later.brakes.attack(self.rate, stands.arrivals, stands.pine, stands.left)

    def _pine_in(self, blocks: Ints) -> Ints:
        (rows, columns), steps = self.arrivals.shape, np.arange(_SIDE)
        top, left = (_SIDE * place[:, None, None] for place in np.divmod(blocks, self.kernel.shape[1]))
        row, column = top + steps[:, None], left + steps
        cells = (row * columns + column)[(row < rows) & (column < columns)]
        return cells[self.later.flight.appeal.take(cells) > 0]

    def _landed(self, at: Ints, cells: Ints, leaving: Floats) -> Floats:
        """By the near part of the kernel, with edges that reflect."""
        self._scratch.put(at, 0)
        add_around(self._scratch, cells, leaving, self.kernel.near)
        return self._scratch.take(at)


def _with(stands: Stands, more: Floats) -> Stands:
    return replace(stands, arrivals=np.maximum(stands.arrivals + stands.appeal * more, 0))


def _around(blocks: Ints, shape: tuple[int, ...]) -> Mask:
    """By block number, those within the near part's reach of any of these."""
    steps, is_near = np.arange(-_REACH // _SIDE, _REACH // _SIDE + 1), np.zeros(shape, bool)
    row, column = (place[:, None, None] for place in np.divmod(np.unique(blocks), shape[1]))
    is_near[(row + steps[:, None]).clip(0, shape[0] - 1), (column + steps).clip(0, shape[1] - 1)] = True
    return is_near.ravel()
