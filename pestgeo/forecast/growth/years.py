"""The growth of the years to come, from that of the years surveyed.

A year's log growth is a lasting mean, plus a slow drift, plus that year's own luck. A survey's total errs
too, which raises one year's apparent growth and lowers the next. The sizes of the last three are unknown, so
every combination of them is weighed by how well it explains the record.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np
from scipy import special

from pestgeo.arrays import Floats

#: Before any survey, the lasting growth is 1 a year, with this deviation in its log.
USUAL_DEVIATION = 0.5
#: The share of a drift that is left a year later.
_DRIFT_KEPT = 0.75
#: The deviations tried: of the drift, of a year's luck, and of a survey's total.
_DEVIATIONS = np.array(list(product((0, 0.05, 0.15, 0.4), *[(0.02, 0.06, 0.12, 0.25, 0.5, 0.9, 1.5)] * 2)))
#: Added to both totals, so that a survey that found next to nothing is no infinite change.
_FEW_TREES = 3


@dataclass(frozen=True)
class Change:
    """From the trees left standing at one survey to the attack at the next."""

    start: int
    end: int
    log_growth: float
    variance: float  #: From the chance of so few spots.

    @classmethod
    def of(cls, start: int, end: int, found: Floats, unchanged: float) -> Self:
        """From the trees `found` in each cell, and the total that a growth of 1 would have given."""
        total, spot = found.sum() + _FEW_TREES, (found @ found + 1) / (found.sum() + 1)
        smaller = min(total, unchanged + _FEW_TREES)
        return cls(start, end, float(np.log(total / (unchanged + _FEW_TREES))), float(spot / smaller))


def covariances_of(
    changes: Sequence[Change], years: Sequence[int] = (), deviation: float = USUAL_DEVIATION
) -> Floats:
    """For each combination of deviations: among the changes seen, then the log growths into some years."""
    starts, ends, chance = (
        np.array([getattr(change, name) for change in changes], dtype=float)
        for name in ("start", "end", "variance")
    )
    span = np.arange(min([*years, *starts]), max([*years, *ends]) + 1)
    # Rows: each change as a sum of years' growths, then each year asked for.
    sums = np.vstack([(span > starts[:, None]) & (span <= ends[:, None]), span == np.array(years)[:, None]])
    surveys = np.zeros(sums.shape)
    surveys[: len(changes)] = 1.0 * (span == ends[:, None]) - (span == starts[:, None])
    drift, luck, error = (_DEVIATIONS**2).T[..., None, None]
    of_years = deviation**2 + drift * _DRIFT_KEPT ** abs(span - span[:, None]) + luck * np.eye(span.size)
    joint = sums @ of_years @ sums.T + error * (surveys @ surveys.T)
    return joint + np.diag(np.append(chance, np.zeros(len(years))))


@dataclass(frozen=True, eq=False)
class YearlyGrowth:
    """The log growth into each of some years, as a mixture of normal distributions."""

    weights: Floats
    means: Floats  #: By part of the mixture and year.
    covariances: Floats
    evidence: float  #: The log likelihood of the record.

    @classmethod
    def after(
        cls, changes: Sequence[Change], years: Sequence[int], deviation: float = USUAL_DEVIATION
    ) -> Self:
        """
        >>> doubling = [Change(year, year + 1, np.log(2), 0.001) for year in range(2001, 2007)]
        >>> np.exp(YearlyGrowth.after(doubling, [2009]).typical).round(1).tolist()
        [2.0]
        """
        seen, joint = (
            np.array([change.log_growth for change in changes]),
            covariances_of(changes, years, deviation),
        )
        past, ahead = slice(seen.size), slice(seen.size, None)
        of_past = joint[:, past, past]
        inverse = np.linalg.inv(of_past)
        fits = -(inverse @ seen @ seen + np.linalg.slogdet(of_past)[1]) / 2
        gains = joint[:, ahead, past] @ inverse
        covariances = joint[:, ahead, ahead] - gains @ joint[:, past, ahead]
        return cls(special.softmax(fits), gains @ seen, covariances, float(special.logsumexp(fits)))

    @property
    def typical(self) -> Floats:
        """By year, the mean of the log: as many years are better as worse."""
        return self.weights @ self.means

    def departures(self, count: int, rng: np.random.Generator) -> Floats:
        """By draw and year, how far the log growth lies from the `typical`."""
        parts = np.searchsorted(self.weights.cumsum(), (rng.permutation(count) + 0.5) / count)
        shocks = rng.standard_normal((count, self.means.shape[1], 1))
        return (self.means - self.typical)[parts] + (np.linalg.cholesky(self.covariances[parts]) @ shocks)[
            ..., 0
        ]
