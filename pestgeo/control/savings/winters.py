"""The trees that several winters of control save, from futures simulated in typical years."""

import numpy as np
from scipy import special

from pestgeo.control.planning.closed_loop import Future
from pestgeo.control.planning.outbreak import Outbreak
from pestgeo.control.savings.chances import Chances, Estimate, removed_at, share_searching
from pestgeo.forecast.paired import LEVEL, margin_of

#: A smaller ratio of trees saved is within the errors of the model, and not worth a change of plan.
_FAR_MORE = 1.3
#: Fewer futures say next to nothing of how futures differ. And their mean may be off by this share at most.
_FEWEST_FUTURES, _WIDEST_MARGIN = 4, 0.5


def trees_saved(future: Future, no_control: Future, outbreak: Outbreak, chances: Chances) -> Estimate:
    """Each winter's felling is carried through the good and bad years after it."""
    by_replicate = no_control.attacked_next - future.attacked_next
    removed, saved = future.removed.mean(axis=0), np.maximum(by_replicate.mean(axis=0), 0)
    if not (saved.any() and removed.any()):
        return Estimate(0, 0, 0)
    felling = outbreak.programme.costs.removal_cost_per_tree * removed.sum()
    searching = share_searching(felling, future.spent.mean(axis=0).sum())
    level, spared, total = chances.level, 0 * chances.level, 0 * chances.level
    unbraked = [0.0]
    for year, (felled, fewer) in enumerate(zip(removed, saved, strict=True)):
        spared = spared + felled * removed_at(level, searching)
        spared *= fewer / max(spared[0], 1e-9) * chances.years[:, year] * chances.own / chances.own[0]
        total, level = total + spared, level * chances.years[:, year]
        unbraked.append((unbraked[-1] + felled) * outbreak.growth.rates[year])
    # The futures are few, so their mean errs too.
    error = min(margin_of(by_replicate.sum(axis=1)) / saved.sum() / special.ndtri((1 + LEVEL) / 2), 3)
    total *= chances.form(outbreak.growth, saved.sum(), sum(unbraked)) * np.exp(error * chances.shocks[1])
    return Estimate.of(np.minimum(total, max(outbreak.growth.left.sum(dtype=float), total[0])))


def are_too_few(future: Future, no_control: Future) -> bool:
    """Whether the range of the trees saved is mostly the luck of these futures, and so says little."""
    saved = (no_control.attacked_next - future.attacked_next).sum(axis=1)
    return bool(
        saved.any() and (saved.size < _FEWEST_FUTURES or margin_of(saved) > _WIDEST_MARGIN * saved.mean())
    )


def saves_far_more(one: Future, other: Future, no_control: Future) -> bool:
    """By a margin that neither the few futures nor the model's own error would give."""
    lead, saved = (
        (more.attacked_next - less.attacked_next).sum(axis=1)
        for more, less in ((other, one), (no_control, other))
    )
    return bool(lead.mean() > max((_FAR_MORE - 1) * saved.mean(), margin_of(lead), 1))
