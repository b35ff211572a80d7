"""What a line trap catches of insects that take Cauchy steps (Petrovskii et al. 2014, section 2.5).

The paper solves equation 67 for the first step, and lets diffusion stand in for the rest. That fits the
counts but misjudges the density, so here the equation is solved for every step, on a lattice.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pestgeo.arrays import Floats
from pestgeo.checks import amounts, require_positive
from pestgeo.errors import InputError

# Each cell is this much wider than its neighbour on the trap's side. The catch is then good to 0.2%.
_WIDENING = 0.1
# Without a fence, insects are followed this many depths, or days' moves, out of the field.
_FOLLOWED = 3000
_MOST_STEPS_ACROSS = 1e9


@dataclass(frozen=True)
class LevyField:
    """Insects spread evenly over a field, whose steps follow equations 60 and 61, with a trap along one side.

    Parameters
    ----------
    scale_m
        Half of a day's moves along any axis are longer than this (k).
    depth_m
        From the trap to the far side of the field (L). Long steps bring insects from all of it.
    fenced
        Whether the far side turns insects back. If not, they wander out to empty land, and may return.
    steps_per_day
        1 / Δt. Insects that take few steps are caught a little less often.

    Examples
    --------
    >>> print(round(10 * LevyField(5.5, 20, fenced=True).catch(10)))
    192
    """

    scale_m: float
    depth_m: float
    fenced: bool = False
    steps_per_day: float = 100

    def __post_init__(self) -> None:
        require_positive(scale_m=self.scale_m, depth_m=self.depth_m, steps_per_day=self.steps_per_day)
        if not 1 / _MOST_STEPS_ACROSS < self.depth_m / self._step_m < _MOST_STEPS_ACROSS:
            raise InputError(
                f"Steps of {self._step_m:g} m are out of all proportion to a field {self.depth_m:g} m deep. "
                "Give the Lévy scale in metres a day, and the depth in metres."
            )

    def catch(self, days: ArrayLike) -> Floats:
        """The cumulative catch on one metre of trap, from one insect a square metre (equations 67 to 69)."""
        steps = amounts(days, "days") * self.steps_per_day
        kept, catches = self._modes
        return self._step_m * (1 - kept ** steps[..., None]) @ catches

    @property
    def diffusion(self) -> float:
        """The mean coefficient, in m² a day, with the same catch on the first day (equations 70 and 71)."""
        return math.pi / 4 * float(self.catch(1)) ** 2

    @property
    def _step_m(self) -> float:
        return self.scale_m / self.steps_per_day

    @functools.cached_property
    def _modes(self) -> tuple[Floats, Floats]:
        """The share of each mode of the density that one step keeps, and all that the trap will get of it."""
        depth = self.depth_m / self._step_m
        edges = _edges(depth, depth if self.fenced else _FOLLOWED * max(depth, self.steps_per_day))
        x, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
        moves, caught = _cauchy(x - x[:, None]), _beyond(x)
        if self.fenced:
            moves, caught = moves + _cauchy(2 * depth - x - x[:, None]), caught + _beyond(2 * depth - x)
        # A cell's moves to itself cancel, so cells may be far wider than a step.
        np.fill_diagonal(moves, 0)
        root = np.sqrt(widths)
        losses, modes = np.linalg.eigh(np.diag(caught + moves @ widths) - moves * np.outer(root, root))
        losses = np.clip(losses, np.finfo(float).eps, 1)
        return 1 - losses, ((root * caught) @ modes) * ((root * (x < depth)) @ modes) / losses


def _edges(depth: float, end: float) -> Floats:
    """Cells that widen from the trap to the end, with an edge at the far side. Lengths are in steps."""
    near = min(depth, 1)
    inside, whole = np.log1p(np.array([depth, end]) / near)
    width = inside / math.ceil(inside / _WIDENING)
    return near * np.expm1(width * np.arange(round(whole / width) + 1))


def _cauchy(steps: Floats) -> Floats:
    return 1 / (np.pi * (1 + steps**2))


def _beyond(steps: Floats) -> Floats:
    """The chance of a move longer than this, in one direction."""
    return np.arctan2(1, steps) / np.pi
