"""The attack that follows from the trees left standing.

It is in proportion to them, unless pine is short or beetles are too few to overcome a tree. The forecast's
curve of attack will not do here: it flattens to describe noisy counts, so its slope is not cause and effect.
"""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np
from scipy import optimize

from pestgeo.arrays import Floats, cell_by_cell, not_negative
from pestgeo.grid import Window, block_sums
from pestgeo.landscape import Control
from pestgeo.spread.convolution import Convolution, convolution
from pestgeo.spread.dispersal import quick_shape
from pestgeo.spread.kernels import Kernel

_TINY = np.float32(1e-12)
_STEP = 0.1
_MOST_COMPARED = 500_000


@dataclass(frozen=True)
class Brakes:
    """What holds growth below its rate."""

    #: 1: beetles search at random, and fail as often as they meet a dead tree. 0: they find every live one.
    shortage: float = 1.0
    capped: bool = True  #: False where surveys go on finding trees beyond the inventory's stems.
    allee_trees: float = 0.0  #: Half the attacks fail in a cell that gets the beetles of so many trees.

    def attack(self, rate: float, arrivals: Floats, pine: Floats, left: Floats) -> Floats:
        """Nicholson and Bailey's equation, with the beetles counted by the trees that they came from.

        >>> Brakes(0).attack(2, np.array([10.0, 10.0]), np.array([99.0, 99.0]), np.array([99.0, 5.0]))
        array([20.,  5.])
        """
        return cell_by_cell(partial(self._attack, rate), arrivals, pine, left)

    def failing_alike(self, usual: Floats, arrivals: Floats) -> Self:
        """With an Allee effect that fails as large a share of those `arrivals` as this does of the `usual`.

        It was measured on the usual ones. Beetles that land more unevenly would escape it, and multiply.
        """
        step = usual.size // _MOST_COMPARED + 1
        usual, arrivals = (landed.ravel()[::step].astype(float) for landed in (usual, arrivals))

        def succeeding(some: Floats, log_factor: float) -> float:
            return some @ (some / (some + self.allee_trees * math.exp(log_factor))) / (some.sum() + 1e-30)

        share = succeeding(usual, 0)
        found = optimize.minimize_scalar(lambda log: abs(succeeding(arrivals, log) - share), bounds=(-5, 5))
        return replace(self, allee_trees=self.allee_trees * math.exp(found.x))

    def _attack(self, rate: float, arrivals: Floats, pine: Floats, left: Floats) -> Floats:
        tried = rate * arrivals
        if self.allee_trees:
            tried *= arrivals / (arrivals + self.allee_trees)
        if self.shortage:
            room = np.maximum(pine, _TINY) / self.shortage
            tried = np.maximum(room - (pine - left), 0) * -np.expm1(-tried / room)
        return np.minimum(tried, left) if self.capped else tried


@dataclass(frozen=True, eq=False)
class Flight:
    """Every beetle lands among pine, and more of them where there is more."""

    kernel: Kernel
    cell_size_m: float
    dispersal: Convolution
    appeal: Floats
    within_reach: Floats  #: The appeal around each cell. Infinite without pine, so that none fly from there.

    @classmethod
    def over(cls, pine: Floats, kernel: Kernel, cell_size_m: float) -> Self:
        return cls.towards(np.sqrt(pine, dtype=np.float32), kernel, cell_size_m)

    @classmethod
    def towards(cls, appeal: Floats, kernel: Kernel, cell_size_m: float) -> Self:
        dispersal = convolution(kernel, appeal.shape, cell_size_m)
        # The least that rounding in the transform leaves safe to divide by.
        around = np.maximum(dispersal(appeal), 1e-4 * appeal.max())
        return cls(kernel, cell_size_m, dispersal, appeal, np.where(appeal > 0, around, np.float32(np.inf)))

    def with_appeal(self, appeal: Floats) -> "Flight":
        return self.towards(appeal, self.kernel, self.cell_size_m)

    def arrivals(self, standing: Floats, newcomers: float = 0) -> Floats:
        """The `newcomers` are for each unit of appeal."""
        landed = self.dispersal(standing / self.within_reach, scratch=True)
        return cell_by_cell(lambda own, appeal: (not_negative(own) + newcomers) * appeal, landed, self.appeal)

    def mean_on_landing(self, values: Floats) -> Floats:
        """For each cell, the mean of a map over the places where its beetles land."""
        sums = self.dispersal(self.appeal * values, scratch=True)
        return cell_by_cell(lambda own, around: not_negative(own) / around, sums, self.within_reach)


@dataclass(frozen=True, eq=False)
class Growth:
    """A landscape whose green trees belong to the survey of `year`. It never changes: `after` moves on."""

    year: int
    rates: Floats  #: From these trees to the next year's, and so on, before the brakes.
    brakes: Brakes
    flight: Flight
    newcomers: float  #: The arrivals from elsewhere, for each unit of the flight's appeal.
    pine: Floats  #: The inventory, less harvests and fires; zero where unknown.
    left: Floats  #: Its stems that were not attacked before this year.
    done: Control | None = None  #: The work recorded already against this year's green trees.
    survival: Floats | None = (
        None  #: Of the brood in those trees, over the winter's mean, which is in `rates`.
    )

    def after(self, attacked: Floats, standing: Floats) -> tuple["Growth", Floats]:
        """A year on, and the attack then expected, from maps of this year's trees and those left standing."""
        later, arrivals = self.flown(attacked, standing)
        return later, self.brakes.attack(float(self.rates[0]), arrivals, later.pine, later.left)

    def totals(self, attacked: Floats, years: int) -> Floats:
        """The trees attacked in each of the next years, if no more are felled."""
        state, totals = self, []
        for _ in range(years):
            state, attacked = state.after(attacked, attacked)
            totals.append(attacked.sum(dtype=float))
        return np.array(totals)

    def saved_by_felling(self, attacked: Floats, years: int) -> Floats:
        """A map of the trees saved in so many years for each of the `attacked` that is felled now.

        It allows for other beetles killing some of the pine that is spared.
        """
        return self.totals_and_saved(attacked, years)[1]

    def totals_and_saved(self, attacked: Floats, years: int) -> tuple[Floats, Floats]:
        """The `totals` and the map `saved_by_felling`, from one pass through the years."""
        state, totals, slopes = self, [], list[tuple[Flight, Floats, Floats]]()
        for _ in range(years):
            later, arrivals = state.flown(attacked, attacked)
            attacked, by_arrivals, by_stems = state._attack_and_slopes(arrivals, later)
            state, slopes = later, [(later.flight, by_arrivals, by_stems), *slopes]
            totals.append(attacked.sum(dtype=float))
        # Backwards through the years: what one more tree standing adds, and one more stem left.
        (flight, by_arrivals, of_stem), *earlier = slopes
        of_tree = flight.mean_on_landing(by_arrivals)
        for flight, by_arrivals, by_stems in earlier:
            of_attack = cell_by_cell(lambda tree, stem: np.maximum(1 + tree - stem, 0), of_tree, of_stem)
            by_arrivals *= of_attack
            of_attack *= by_stems
            of_stem += of_attack
            of_tree = flight.mean_on_landing(by_arrivals)
        return np.array(totals), of_tree if self.survival is None else of_tree * self.survival

    def saved_in_blocks(self, attacked: Floats, years: int, side: int) -> Floats:
        """`saved_by_felling` with squares of so many cells a side taken as one, for a later winter."""
        assert self.done is None and self.survival is None
        (rows, columns), flight = attacked.shape, self.flight
        sums = [block_sums(values, side) for values in (flight.appeal, self.pine, self.left, attacked)]
        # The blocks added have no pine, so no beetle goes there.
        more = np.subtract(quick_shape(sums[0].shape), sums[0].shape)
        appeal, pine, left, trees = (np.pad(values, [(0, more[0]), (0, more[1])]) for values in sums)
        pooled = replace(
            self,
            brakes=replace(self.brakes, allee_trees=self.brakes.allee_trees * side**2),
            flight=Flight.towards(appeal, flight.kernel, side * flight.cell_size_m),
            pine=pine,
            left=left,
        )
        return pooled.saved_by_felling(trees, years).repeat(side, 1)[:, :columns].repeat(side, 0)[:rows]

    def as_patchy_as(self, expected: Floats, red: Floats) -> "Growth":
        """With beetles drawn to the stands that a forecast from those `red` trees favours. No more fly.

        The forecast knows more of where than a kernel does, and crews would know as much in later winters.
        """
        own, appeal = self.flight.arrivals(red, self.newcomers), self.flight.appeal
        if not (own.any() and expected.any()):
            return self
        floor = np.float32(0.02 / np.count_nonzero(appeal))
        appeal = appeal * (expected / expected.sum() + floor) / (own / own.sum() + floor)
        appeal *= self.flight.appeal.sum() / appeal.sum()
        flight, brakes = self.flight.with_appeal(appeal), self.brakes
        if brakes.allee_trees:
            brakes = brakes.failing_alike(own, flight.arrivals(red, self.newcomers))
        return replace(self, flight=flight, brakes=brakes)

    def part(self, window: Window) -> "Growth":
        """A window on its own. Its edges reflect, as if as many beetles flew in as out."""
        pine = self.pine[window].copy()
        return replace(
            self,
            flight=self.flight.with_appeal(self.flight.appeal[window].copy()),
            pine=pine,
            left=self.left[window].copy(),
            done=self.done and self.done.part(window, self.pine.shape[1]),
            survival=None if self.survival is None else self.survival[window].copy(),
        )

    def flying(self, standing: Floats) -> Floats:
        """The trees whose beetles fly, after the work `done` and the cold. It may be `standing` itself."""
        if self.done:
            standing = self.done.standing(standing)
        return standing if self.survival is None else standing * self.survival

    def flown(self, attacked: Floats, standing: Floats) -> tuple["Growth", Floats]:
        """A year on, and the beetles that arrive in each cell, counted by the trees that they came from."""
        pine, flight = self.pine, self.flight
        left = cell_by_cell(lambda left, attacked: np.maximum(left - attacked, 0), self.left, attacked)
        if self.done and self.done.pine_removed.any():
            pine, left = self.done.uncut(pine), self.done.uncut(left)
            flight = flight.with_appeal(np.sqrt(self.done.uncut(flight.appeal**2)))
        later = replace(
            self,
            year=self.year + 1,
            rates=self.rates[1:],
            pine=pine,
            left=left,
            flight=flight,
            done=None,
            survival=None,
        )
        return later, flight.arrivals(self.flying(standing), self.newcomers)

    def _attack_and_slopes(self, arrivals: Floats, later: "Growth") -> tuple[Floats, Floats, Floats]:
        """Each cell's attack, and what one more tree's beetles and one more stem add to it."""
        attack = partial(self.brakes.attack, float(self.rates[0]))

        def by_arrivals(arrivals: Floats, pine: Floats, left: Floats) -> Floats:
            more = _STEP * arrivals
            return (attack(arrivals + more, pine, left) - attack(arrivals - more, pine, left)) / (2 * more)

        def by_stems(attacked: Floats, arrivals: Floats, pine: Floats, left: Floats) -> Floats:
            more = _STEP * left + np.float32(1e-3) * pine + _TINY
            return (attack(arrivals, pine, left + more) - attacked) / more

        maps = arrivals + np.float32(1e-9), later.pine, later.left
        attacked = attack(*maps)
        return attacked, cell_by_cell(by_arrivals, *maps), cell_by_cell(by_stems, attacked, *maps)
