"""Simulated series that are like the real ones in all but their links to one another.

Pest series are skewed, full of zeros, and carry over from year to year or cycle, so the textbook test of r
finds links everywhere. Here each series becomes normal scores, less what its trend and its last two years
predict. Tests score what is left, and rank that score among those of independent simulated series with each
site's own values, gaps, trend and serial correlation.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from pestgeo.arrays import Floats, Ints, Mask

_CALIBRATIONS = 3
# A second autoregressive term, which cycles need, is estimated from this many years.
_YEARS_FOR_CYCLES = 12


@dataclass(frozen=True, eq=False)
class Sites:
    """What the simulated series share with the real ones."""

    known: Mask
    ranked: Floats  #: Each site's normal scores in rising order, then NaN.
    #: The spread of those scores over that of untied ones. Two series that are zero but for one year match
    #: perfectly far too easily; this shrinks their score so that they do not drown out the others.
    evidence: Floats
    trend: Floats  #: In standard deviations of the rest of the series.
    partials: Floats  #: Partial autocorrelations at one and two years.

    @property
    def caution(self) -> float:
        """What ranks are multiplied by to give p-values, since the serial correlation is only estimated.

        Plain ranks found false links twice as often as they should in 10 years, and about as often in 30.
        """
        return float(np.interp(np.median(self.known.sum(axis=1)), (15, 30), (2, 1.25)))

    def p_values(self, as_extreme: Ints, simulated: int) -> Floats:
        """From how many of the simulated scores are at least as extreme as each real one."""
        return np.minimum(self.caution * (as_extreme + 1) / (simulated + 1), 1)


def describe(values: Floats, rng: np.random.Generator) -> tuple[Sites, Floats]:
    """What to simulate from, and the real series as normal scores."""
    known = ~np.isnan(values)
    scores, evidence = np.full(values.shape, np.nan), np.empty(len(values))
    for site, (row, seen) in enumerate(zip(values, known, strict=True)):
        _, level, ties = np.unique(row[seen], return_inverse=True, return_counts=True)
        untied = special.ndtri((np.arange(seen.sum()) + 0.625) / (seen.sum() + 0.25))
        scores[site, seen] = (np.add.reduceat(untied, np.cumsum(ties) - ties) / ties)[level]
        evidence[site] = scores[site, seen].std() / untied.std()
    rest, (_, seen_partials) = _detrended(scores), _whiten(scores)
    trend = np.nan_to_num(scores - rest) / np.maximum(np.nanstd(rest, axis=1, keepdims=True), 0.1)
    sites = Sites(known, np.sort(scores, axis=1), evidence, trend, seen_partials)
    # Short series, ties and detrending all hide persistence, and too little would flatter links. So raise it
    # until simulated series show as much as the real ones.
    rounds = int(np.clip(500_000 // values.size, 20, 100))
    for _ in range(_CALIBRATIONS):
        shown = _whiten(independent(sites, rounds, rng))[1].mean(axis=1)
        sites = replace(sites, partials=np.clip(sites.partials + seen_partials - shown, -0.98, 0.98))
    return sites, scores


def independent(sites: Sites, rounds: int, rng: np.random.Generator) -> Floats:
    """Each site's own scores, put in the order of an autoregression about a trend, like its own."""
    first, second = sites.partials
    path = rng.standard_normal((sites.known.shape[1], rounds, len(first)))
    path[1] = first * path[0] + np.sqrt(1 - first**2) * path[1]
    noise = np.sqrt((1 - first**2) * (1 - second**2))
    for year in range(2, len(path)):
        path[year] = first * (1 - second) * path[year - 1] + second * path[year - 2] + noise * path[year]
    order = np.argsort(np.where(sites.known, np.moveaxis(path, 0, -1) + sites.trend, np.inf), axis=-1)
    shuffled = np.empty(order.shape)
    np.put_along_axis(shuffled, order, sites.ranked[None], axis=-1)
    return shuffled


def surprises(scores: Floats, sites: Sites) -> Floats:
    """Whitened series, with zero for a missing year and a mean square of the site's evidence squared."""
    residuals, _ = _whiten(scores)
    residuals -= np.nanmean(residuals, axis=-1, keepdims=True)
    spread = np.maximum(np.sqrt(np.nanmean(residuals**2, axis=-1, keepdims=True)), 1e-12)
    return np.nan_to_num(residuals * sites.evidence[:, None] / spread).astype(np.float32)


def _detrended(scores: Floats) -> Floats:
    years = np.where(np.isnan(scores), np.nan, np.arange(scores.shape[-1]))
    years, rest = (part - np.nanmean(part, axis=-1, keepdims=True) for part in (years, scores))
    return rest - years * (np.nansum(years * rest, axis=-1) / np.nansum(years**2, axis=-1))[..., None]


def _whiten(scores: Floats) -> tuple[Floats, Floats]:
    """What a site's trend and last years do not predict, and its partial autocorrelations (Burg's)."""
    forward = backward = _detrended(scores)
    partials = np.zeros((2, *scores.shape[:-1]))
    for order, enough in enumerate((0, _YEARS_FOR_CYCLES)):
        backward = np.concatenate([np.full_like(scores[..., :1], np.nan), backward[..., :-1]], axis=-1)
        energy = np.nansum(forward**2 + backward**2, axis=-1)
        partial = 2 * np.nansum(forward * backward, axis=-1) / np.maximum(energy, 1e-12)
        partials[order] = np.clip(partial, -0.98, 0.98) * (np.isfinite(scores).sum(axis=-1) >= enough)
        k = partials[order][..., None]
        # A year with no past is scaled to the variance of the others, so that none is lost.
        predicted = np.where(np.isnan(backward), forward * np.sqrt(1 - k**2), forward - k * backward)
        forward, backward = predicted, backward - k * forward
    return forward, partials
