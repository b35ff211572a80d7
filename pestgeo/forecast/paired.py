"""Ours against a rival's over the same years: how far ahead, and whether that could be chance."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from pestgeo.arrays import Floats

LEVEL = 0.9


@dataclass(frozen=True)
class Lead:
    """The bounds are Student's, with years as the sample. They are NaN where the years give none."""

    value: float
    low: float
    high: float
    years: int
    years_ahead: int
    could_be_chance: bool


def difference_of(ours: Floats, theirs: Floats) -> Lead:
    """The mean difference, over the years in which both have a score.

    >>> lead = difference_of(np.array([0.8, 0.7, 0.9]), np.array([0.7, 0.72, 0.8]))
    >>> round(lead.value, 2), lead.years_ahead, lead.could_be_chance
    (0.06, 2, True)
    """
    gaps = (ours - theirs)[~np.isnan(ours - theirs)]
    mean, margin = float(gaps.mean()) if gaps.size else math.nan, margin_of(gaps)
    return Lead(mean, mean - margin, mean + margin, gaps.size, int((gaps > 0).sum()), not abs(mean) > margin)


def ratio_of(ours: Floats, theirs: Floats) -> Lead:
    """The ratio of the totals. Its bounds are by the delta method, on a log scale."""
    years, ahead = ours.size, int((ours > theirs).sum())
    if not (ours.any() and theirs.any()):
        return Lead(0 if theirs.any() else math.nan, math.nan, math.nan, years, ahead, could_be_chance=True)
    ratio = float(ours.sum() / theirs.sum())
    # A year in which neither found anything says nothing of which is better.
    ours, theirs = (trees[ours + theirs > 0] for trees in (ours, theirs))
    margin = margin_of(ours / ours.mean() - theirs / theirs.mean())
    factor = math.exp(margin)
    return Lead(ratio, ratio / factor, ratio * factor, years, ahead, not abs(math.log(ratio)) > margin)


def margin_of(values: Floats) -> float:
    """Half of Student's interval for their mean."""
    if values.size < 2:
        return math.nan
    error = values.std(ddof=1) / math.sqrt(values.size)
    return float(special.stdtrit(values.size - 1, (1 + LEVEL) / 2) * error)
