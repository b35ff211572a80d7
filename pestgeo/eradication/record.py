"""The chance that a patch has no green tree, from the forecast and from how past patches fared.

The forecast tells well which of one year's patches will last. But its level swings from year to year with
the whole outbreak, and isolated patches follow only in part. So the forecast's log odds are corrected by a
logistic regression on past patches, in which each year has an effect of its own.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Self

import numpy as np
from scipy import special

from pestgeo.arrays import Floats
from pestgeo.eradication.shared_fate import Fate, chance_of_none, fit_shared_fate
from pestgeo.spread.optimise import Slope, maximise

#: Normal priors on the intercept and on the weights of a patch's log odds and of its year's swing. With no
#: evidence the forecast is believed, but for half of the swing.
_PRIOR_MEANS, _PRIOR_DEVIATIONS = (0.0, 1.0, -0.5), (1.0, 0.5, 0.3)
#: In log odds, how far a year's patches fare better or worse together than any forecast foresees.
_YEAR_DEVIATION = 0.6
#: A year of so many patches shows half of its swing: the mean of a few may be their own peculiarity.
_FEW_PATCHES = 5
_SUREST = 0.995


@dataclass(frozen=True, eq=False)
class Record:
    """What past patches teach."""

    shared_fate: float
    usual: float | None  #: The mean of the forecast's log odds for them, if there were any.
    weights: Floats
    covariance: Floats

    @classmethod
    def of(cls, past: Sequence[Sequence[Fate]]) -> Self:
        """From the patches of each past year."""
        fates, terms = list(chain(*past)), len(_PRIOR_MEANS)
        shared_fate = fit_shared_fate(fates)
        if not fates:
            return cls(shared_fate, None, np.array(_PRIOR_MEANS), np.diag(np.square(_PRIOR_DEVIATIONS)))
        years = [_log_odds([fate.risk for fate in year], shared_fate) for year in past if year]
        usual = float(np.concatenate(years).mean())
        in_year = np.repeat(np.eye(len(years)), [len(year) for year in years], axis=0)
        design = np.hstack([np.vstack([_terms(year, usual) for year in years]), in_year])
        weights, covariance = _regression(
            design,
            np.array([fate.died_out for fate in fates], dtype=float),
            np.append(_PRIOR_MEANS, np.zeros(len(years))),
            np.append(_PRIOR_DEVIATIONS, np.full(len(years), _YEAR_DEVIATION)) ** -2,
        )
        return cls(shared_fate, usual, weights[:terms], covariance[:terms, :terms])

    def chances(self, risks: Sequence[Floats]) -> Floats:
        """For all the patches of one year, each given as the forecast's risk in the cells of its zone."""
        terms = _terms(_log_odds(risks, self.shared_fate), self.usual)
        doubt = _YEAR_DEVIATION**2 + (terms @ self.covariance * terms).sum(axis=1)
        # The mean of a logistic curve over a normal error, by the probit approximation.
        return special.expit(terms @ self.weights / np.sqrt(1 + np.pi / 8 * doubt))


def _log_odds(risks: Sequence[Floats], shared_fate: float) -> Floats:
    chances = np.concatenate([chance_of_none(risk, np.array([shared_fate])) for risk in risks])
    return special.logit(chances.clip(1 - _SUREST, _SUREST))


def _terms(log_odds: Floats, usual: float | None) -> Floats:
    swing = 0 if usual is None else (log_odds - usual).sum() / (log_odds.size + _FEW_PATCHES)
    return np.column_stack(np.broadcast_arrays(1.0, log_odds, swing))


def _regression(design: Floats, outcome: Floats, centre: Floats, precision: Floats) -> tuple[Floats, Floats]:
    """The most probable weights under normal priors, and their covariance."""

    def information(point: Floats) -> Floats:
        chance = special.expit(design @ point)
        return design.T * chance * (1 - chance) @ design + np.diag(precision)

    def posterior(point: Floats) -> Slope:
        linear, pull = design @ point, precision * (point - centre)
        value = (outcome * linear - np.logaddexp(0, linear)).sum() - pull @ (point - centre) / 2
        return Slope(value, (outcome - special.expit(linear)) @ design - pull, information(point))

    best = maximise(posterior, centre).point
    return best, np.linalg.inv(information(best))
