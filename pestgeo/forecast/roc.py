"""The receiver operating characteristic of a risk map, and the two thresholds that it suggests."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.errors import InputError

CORRECT_REJECTION, FALSE_ALARM, MISS, HIT = range(4)


@dataclass(frozen=True, eq=False)
class Ranked:
    """Cells' scores, with those of the infested and of the clean ones in rising order. Sorting takes long."""

    scores: Floats
    infested: Floats
    clean: Floats

    @classmethod
    def of(cls, scores: Floats, is_infested: Mask) -> Self:
        if scores.shape != is_infested.shape or np.isnan(scores).any():
            raise InputError(
                "The risks and the outcomes must have one shape and no NaN. Select the scored cells."
            )
        infested, clean = scores[is_infested], scores[~is_infested]
        infested.sort()
        clean.sort()
        return cls(scores, infested, clean)

    def below(self, values: Floats, *, or_equal: bool = False) -> tuple[Ints, Ints]:
        """For each value, the infested cells that score less, and the clean ones."""
        side: Literal["left", "right"] = "right" if or_equal else "left"
        return np.searchsorted(self.infested, values, side), np.searchsorted(self.clean, values, side)


@dataclass(frozen=True, eq=False)
class Roc:
    """What is flagged at each threshold, from the highest down. A cell is flagged at or above it.

    The thresholds are the infested cells' risks: the curve turns at no others.
    """

    thresholds: Floats
    hits: Floats
    false_alarms: Floats
    false_alarms_above: Floats  #: Without the cells that tie with the threshold.
    uninfested: float

    @classmethod
    def of(cls, ranked: Ranked) -> Self:
        values, counts = np.unique(ranked.infested, return_counts=True)
        clean, thresholds = ranked.clean, values[::-1]
        at_least = clean.size - np.searchsorted(clean, thresholds, "left").astype(float)
        above = clean.size - np.searchsorted(clean, thresholds, "right").astype(float)
        return cls(thresholds, np.cumsum(counts[::-1], dtype=float), at_least, above, clean.size)

    @classmethod
    def pooled(cls, tallies: Sequence["Tally"]) -> Self:
        """The curve of several maps together."""
        counts = np.array([[tally.infested, tally.clean] for tally in tallies], dtype=float)
        infested, clean = counts.reshape(-1, 2, Tally.EDGES.size).sum(axis=0)[:, ::-1]
        turns, false_alarms = infested > 0, np.cumsum(clean)
        above = false_alarms - clean
        return cls(
            Tally.EDGES[::-1][turns],
            np.cumsum(infested)[turns],
            false_alarms[turns],
            above[turns],
            clean.sum(),
        )

    @property
    def defined(self) -> bool:
        """There is no curve unless some cells are infested and some are not."""
        return self.hits.size > 0 and self.uninfested > 0

    @property
    def hit_rate(self) -> Floats:
        return self.hits / self.hits[-1]

    @property
    def false_alarm_rate(self) -> Floats:
        return self.false_alarms / self.uninfested

    @property
    def auc(self) -> float:
        """The chance that an infested cell outranks an uninfested one. Ties count as half."""
        if not self.defined:
            return np.nan
        outranked = 1 - (self.false_alarms + self.false_alarms_above) / (2 * self.uninfested)
        return float(np.diff(self.hit_rate, prepend=0) @ outranked)

    @property
    def average_precision(self) -> float:
        if not self.defined:
            return np.nan
        return float(np.diff(self.hit_rate, prepend=0) @ (self.hits / (self.hits + self.false_alarms)))

    def outline(self, points: int = 200) -> Floats:
        """Rows of threshold, false alarm rate and hit rate, evenly along the curve from end to end."""
        rows = np.column_stack([self.thresholds, self.false_alarm_rate, self.hit_rate])
        length = rows[:, 1] + rows[:, 2]
        kept = np.searchsorted(length, np.linspace(0, length[-1], points))
        return np.vstack([[1, 0, 0], rows[np.union1d(kept, [self.youden, self.topleft])], [0, 1, 1]])

    @property
    def youden(self) -> int:
        """The index of the point farthest above the diagonal."""
        return int(np.argmax(self.hit_rate - self.false_alarm_rate))

    @property
    def topleft(self) -> int:
        """The index of the point nearest the top left corner."""
        return int(np.argmin(np.hypot(1 - self.hit_rate, self.false_alarm_rate)))


@dataclass(frozen=True, eq=False)
class Tally:
    """A risk map's cells in classes a hundredth wide in log odds, so that years can be pooled cheaply."""

    infested: Floats
    clean: Floats

    EDGES = np.concatenate([[0], 1 / (1 + np.exp(-np.arange(-25, 15, 0.01)))]).astype(np.float32)

    @classmethod
    def of(cls, risk: Ranked) -> Self:
        groups = risk.infested, risk.clean
        return cls(*(np.diff(np.searchsorted(g, cls.EDGES), append=g.size).astype(float) for g in groups))

    @classmethod
    def implied(cls, risk: Floats) -> Self:
        """What a survey would give on average if these probabilities were true."""
        classes = np.searchsorted(cls.EDGES, risk, "right") - 1
        chance = risk.astype(float).clip(1e-9, 1 - 1e-9)
        return cls(
            *(np.bincount(classes, weight, cls.EDGES.size).astype(float) for weight in (chance, 1 - chance))
        )


def roc_curve(risk: ArrayLike, infested: ArrayLike) -> Roc:
    """The exact ROC curve of any score for which higher means more likely infested.

    Examples
    --------
    >>> curve = roc_curve([0.1, 0.4, 0.35, 0.8], [False, False, True, True])
    >>> curve.auc, float(curve.thresholds[curve.youden])
    (0.75, 0.8)
    """
    return Roc.of(Ranked.of(np.asarray(risk), np.asarray(infested, dtype=bool)))


def classified(risk: Floats, threshold: float) -> Floats:
    """1 where the risk reaches the threshold and 0 where it does not. NaN stays."""
    return np.where(np.isnan(risk), np.nan, risk >= threshold).astype(np.float32)


def confusion(risk: Floats, threshold: float, infested: Mask, seen: Mask) -> Floats:
    """A map of `HIT`, `MISS`, `FALSE_ALARM` and `CORRECT_REJECTION`; NaN where the truth was not seen."""
    return np.where(seen, classified(risk, threshold) + np.float32(2) * infested, np.float32(np.nan))
