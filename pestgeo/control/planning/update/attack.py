"""The forecast, updated by the visits: around each of them, and in the year's level."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from pestgeo.arrays import Floats, Ints, known_or
from pestgeo.control.planning.likeness import Likeness
from pestgeo.control.planning.programme import Zoning
from pestgeo.control.planning.update.counts import Counts
from pestgeo.control.planning.update.evidence import Evidence
from pestgeo.control.planning.update.looks import LOG_LEVELS, risk_with
from pestgeo.control.planning.update.surroundings import Surroundings
from pestgeo.forecast.outlook import Forecast
from pestgeo.forecast.projection import LEVEL
from pestgeo.forecast.totals import TotalRange

#: However poor the visits around it, a cell keeps this share of its forecast.
_LEAST_KEPT = 0.02
#: A find is carried to other cells by the square root of their forecasts, each raised by so many trees.
_FEW_TREES = 0.5
#: The variance that clumps within a cell add to a count of half of it, over that between cells.
_CLUMPED_WITHIN = 0.1
#: The deviation in the log of the trees around finds: of one patch's, and of what all patches share.
_PATCH_DEVIATION, _SHARED_DEVIATION = 1.0, 0.4
_PATCH_SHOCKS = special.ndtri((np.arange(41) + 0.5) / 41)
#: Before any visit, a zone's level differs from the whole area's by this deviation in its log.
_ZONE_DEVIATION = 0.8


class Total(NamedTuple):
    """Trees: the median, and a range."""

    value: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class UpdatedAttack:
    standing: Forecast  #: The green trees that are not felled.
    kept: Floats  #: A map of what multiplies the forecast's own trees, which finds then add to.
    total: Total  #: Felled trees included.
    zones: list[Total]  #: The same by zone number, if there are zones.

    @classmethod
    def of(
        cls,
        forecast: Forecast,
        of_total: TotalRange,
        visits: Counts,
        felled: Floats,
        evidence: Evidence,
        likeness: Likeness,
        zoning: Zoning | None = None,
    ) -> Self:
        local = _Local.of(forecast, visits, likeness)
        issued = known_or(0, forecast.expected)
        amounts = issued, local.kept * issued, local.near
        sure = visits.found + local.missed
        sums = np.array([each.sum(dtype=float) for each in (*amounts, sure)])
        whole = _Fit.of(sums, of_total.chances(sums[0], LOG_LEVELS), evidence)
        (level, near), totals = np.array([[whole.level], [whole.near]], np.float32), list[Total]()
        if zoning:
            zone, count = zoning.numbers, len(zoning.names) + 1
            by_zone = [np.bincount(zone.ravel(), each.ravel(), count) for each in amounts]
            by_zone.append(np.bincount(zone.ravel()[visits.cells], sure, count))
            level, near, totals = _in_zones(whole, np.array(by_zone), evidence, zone)
        kept = level * local.kept
        expected = kept * forecast.expected + near * local.near
        risk = risk_with(forecast.risk, level) * local.kept + local.risk_near
        left = visits.found - felled
        expected.flat[visits.cells] += local.missed
        known = visits.cells[left > 0]
        expected.flat[known], risk.flat[known] = np.nan_to_num(expected.flat[known]) + left[left > 0], 1
        standing = Forecast(forecast.year, np.minimum(risk.clip(max=1), expected), expected, forecast.tail)
        return cls(standing, kept, whole.total, totals)


@dataclass(frozen=True, eq=False)
class _Local:
    """Maps of what holds whatever the year's level, for the trees that no visit has seen."""

    kept: Floats  #: The share of the forecast.
    near: Floats  #: The trees that finds foretell.
    risk_near: Floats
    missed: Floats  #: By visit, the trees that its own count makes sure of, on the ground that it searched.

    @classmethod
    def of(cls, forecast: Forecast, visits: Counts, likeness: Likeness) -> Self:
        cells, noticed, expected = visits.cells, visits.noticed, known_or(0, forecast.expected)
        each = np.maximum(expected.flat[cells] / np.nan_to_num(forecast.risk.flat[cells]).clip(1e-9), 1)
        noise = (1 / noticed - 1) * (_CLUMPED_WITHIN + 0.5 / each)
        around = Surroundings.of((expected.shape[0], expected.shape[1]), cells, noise, likeness)
        scale, has_pine = np.sqrt(expected + np.float32(_FEW_TREES)), expected > 0
        kept = np.clip(1 - around.of_values(np.ones(cells.size)), _LEAST_KEPT, 1)
        near = scale * around.of_values(visits.found / noticed / scale.flat[cells]).clip(0) * has_pine
        risk_near = around.of_values(np.minimum(visits.found, 1)).clip(0, 1) * has_pine
        for values in (kept, near, risk_near):
            values.flat[cells] *= 1 - noticed
        missed = near.flat[cells] * noticed
        near.flat[cells] -= missed
        return cls(kept, near, risk_near, missed)


@dataclass(frozen=True)
class _Fit:
    total: Total
    level: float  #: What multiplies the forecast that is kept.
    near: float  #: And the trees near finds.

    @classmethod
    def of(cls, sums: Floats, prior: Floats, evidence: Evidence) -> Self:
        """By weighing every level with every error of the trees near finds."""
        forecast, kept, near, found = sums.tolist()
        deviation = math.hypot(_SHARED_DEVIATION, _PATCH_DEVIATION / math.sqrt(evidence.patches))
        levels, nears = np.exp(LOG_LEVELS)[:, None], np.exp(deviation * (_PATCH_SHOCKS - deviation / 2))
        totals = found + levels * kept + nears * near
        of_plots = np.interp(np.log((totals + 1e-9) / (forecast + 1e-9)), LOG_LEVELS, evidence.of_total())
        weights = (prior * evidence.of_level())[:, None] * (of_plots + 1e-300)
        weights /= weights.sum()
        order = np.argsort(totals, axis=None)
        shares = [0.5, (1 - LEVEL) / 2, (1 + LEVEL) / 2]
        below = weights.flat[order].cumsum() - weights.flat[order] / 2
        total = Total(*np.interp(shares, below, totals.flat[order]).tolist())
        level = math.exp(np.interp(0.5, weights.sum(axis=1).cumsum(), LOG_LEVELS))
        by = float(weights.sum(axis=0) @ nears)
        to_total = (total.value - found) / max(level * kept + by * near, 1e-30)
        return cls(total, level * to_total, by * to_total)


def _in_zones(
    whole: _Fit, sums: Floats, evidence: Evidence, zone: Ints
) -> tuple[Floats, Floats, list[Total]]:
    """Maps of the two factors, and each zone's total. The totals add up to the whole area's."""
    unsure = TotalRange.between(*whole.total[1:]).deviation
    apart = (LOG_LEVELS - math.log(whole.level + 1e-30)) / math.hypot(unsure, _ZONE_DEVIATION)
    prior = (1 + apart**2 / 8) ** -4.5
    fits = [_Fit.of(own, prior, evidence.within(zone, number)) for number, own in enumerate(sums.T)]
    found = sums[-1]
    unseen = np.array([fit.total for fit in fits]) - found[:, None]
    by = (whole.total.value - found.sum()) / max(unseen[:, 0].sum(), 1e-30)
    level, near = (by * np.array([(fit.level, fit.near) for fit in fits], np.float32)).astype(np.float32).T
    return level[zone], near[zone], [Total(*own) for own in (found[:, None] + by * unseen).tolist()]
