"""How well a forecast matched the survey that followed it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from pestgeo.arrays import Floats, Mask
from pestgeo.errors import InputError
from pestgeo.forecast.roc import Ranked, Roc
from pestgeo.landscape import INFESTED_TREES, Landscape

RELIABILITY_EDGES = (0, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 1)
#: Log loss takes no probability as closer than this to 0 or 1, or one cell could make it infinite.
_LEAST_PROBABILITY = 1e-6


@dataclass(frozen=True)
class Scores:
    """Over the cells with pine whose attack is known. A score is NaN where it has no meaning."""

    cells: int
    infested_cells: int
    auc: float
    average_precision: float
    brier: float
    brier_skill: float  #: Against giving every cell the share that the previous survey found infested.
    log_loss: float
    caught_top_1: float  #: The share of the red trees that lay in the riskiest 1% of the cells.
    caught_top_5: float
    caught_top_10: float
    predicted_cells: float
    predicted_trees: float
    observed_trees: float


@dataclass(frozen=True, eq=False)
class Truth:
    """One survey, over the cells that are scored."""

    scored: Mask
    trees: Floats
    usual_share: float  #: The share infested at the previous survey.

    @classmethod
    def of(cls, landscape: Landscape, year: int, within: Mask | None = None) -> Self:
        scored = landscape.scored(year) if within is None else landscape.scored(year) & within
        usual = np.nan
        for earlier in reversed(landscape.before(year).surveys):
            if (seen := landscape.scored(earlier.year)).any():
                usual = float(seen.ravel()[landscape.attack(earlier.year).infested_cells].sum() / seen.sum())
                break
        return cls(scored, landscape.attacked_trees(year)[scored], usual)

    @cached_property
    def infested(self) -> Mask:
        return self.trees >= INFESTED_TREES

    def ranked(self, scores: Floats) -> Ranked:
        return Ranked.of(scores, self.infested)

    def scores(self, risks: Ranked, predicted_trees: float, rank: Ranked | None = None) -> Scores:
        """Score the risks of the scored cells. A rule that only ranks cells gives that ranking too."""
        infested, risk, rank = self.infested, risks.scores, rank or risks
        curve, share = Roc.of(rank), float(infested.mean())
        brier = float(np.mean(np.square(risk - infested), dtype=float))
        usual_brier = share * (1 - self.usual_share) ** 2 + (1 - share) * self.usual_share**2
        given_to_truth = np.maximum(np.where(infested, risk, 1 - risk), _LEAST_PROBABILITY)
        top_1, top_5, top_10 = self._caught(rank, (0.01, 0.05, 0.1))
        return Scores(
            cells=risk.size,
            infested_cells=int(infested.sum()),
            auc=curve.auc,
            average_precision=curve.average_precision,
            brier=brier,
            brier_skill=1 - brier / usual_brier if usual_brier > 0 else np.nan,
            log_loss=-float(np.mean(np.log(given_to_truth), dtype=float)),
            caught_top_1=top_1,
            caught_top_5=top_5,
            caught_top_10=top_10,
            predicted_cells=float(risk.sum(dtype=float)),
            predicted_trees=predicted_trees,
            observed_trees=float(self.trees.sum(dtype=float)),
        )

    def reliability(self, risk: Ranked) -> Floats:
        """For each class of `RELIABILITY_EDGES`: its cells, the sum of their risks, and those infested."""
        inner = np.array(RELIABILITY_EDGES[1:-1], dtype=risk.scores.dtype)
        classes = map(np.split, (risk.infested, risk.clean), risk.below(inner))
        return np.array(
            [
                (hits.size + clean.size, hits.sum(dtype=float) + clean.sum(dtype=float), hits.size)
                for hits, clean in zip(*classes, strict=True)
            ]
        )

    def _caught(self, rank: Ranked, area_shares: tuple[float, ...]) -> list[float]:
        """Cells that tie at the cut share the area that is left evenly."""
        red = np.flatnonzero(self.trees > 0)
        if not red.size:
            return [np.nan] * len(area_shares)
        red = red[np.argsort(rank.scores[red])]  # They are then found sooner.
        cells, own, trees = self.trees.size, rank.scores[red], self.trees[red].astype(float)
        above = cells - np.add(*rank.below(own, or_equal=True))
        tied = cells - np.add(*rank.below(own)) - above
        return [
            float(trees @ np.clip((share * cells - above) / tied, 0, 1) / trees.sum())
            for share in area_shares
        ]


def score_map(
    risk: Floats, landscape: Landscape, year: int, *, expected: Floats | None = None
) -> Scores | None:
    """Score a risk map against one of a landscape's surveys, or give None if no cell can be scored.

    Parameters
    ----------
    risk
        Probabilities of infestation on the landscape's grid. Cells with NaN are left out.
    landscape, year
        The survey that the map forecast.
    expected
        The forecast trees, for comparing totals.

    Examples
    --------
    >>> from pestgeo.spread.simulate import simulated_landscape
    >>> score_map(np.full((40, 40), 0.1), simulated_landscape(shape=(40, 40)), 2002).auc
    0.5
    """
    if risk.shape != landscape.grid.shape:
        raise InputError(
            f"The map has {risk.shape} cells but the landscape {landscape.grid.shape}. Regrid it."
        )
    if year not in landscape.years:
        raise InputError(f"There is no survey of {year}. Choose one of {landscape.years}.")
    truth = Truth.of(landscape, year, ~np.isnan(risk))
    if not truth.trees.size:
        return None
    trees = np.nan if expected is None else float(np.nansum(expected[truth.scored], dtype=float))
    return truth.scores(truth.ranked(risk[truth.scored]), trees)
