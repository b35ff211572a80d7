"""Which correlations between sites are more than chance.

Pest series are skewed, full of zeros, and carry over from year to year or cycle, so the textbook test of r
finds links everywhere. Here each series becomes normal scores, less what its trend and its last two years
predict. Pairs are scored on what is left. The same is then done to independent simulated series with each
site's own values, gaps, trend and serial correlation. A pair's p-value is its rank among theirs.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.parallel import parallel_map, random_stream

_BINS = 4096
_LEAST_NULL_PAIRS = 20_000
_MOST_ROUNDS = 2_000
_CALIBRATIONS = 3
# A second autoregressive term, which cycles need, is estimated from this many years.
_YEARS_FOR_CYCLES = 12


@dataclass(frozen=True, eq=False)
class _Sites:
    """What the simulated series share with the real ones."""

    known: Mask
    ranked: Floats  #: Each site's normal scores in rising order, then NaN.
    #: The spread of those scores over that of untied ones. Two series that are zero but for one year match
    #: perfectly far too easily; this shrinks their score so that they do not drown out the others.
    evidence: Floats
    trend: Floats  #: In standard deviations of the rest of the series.
    partials: Floats  #: Partial autocorrelations at one and two years.


def pair_p_values(
    values: Floats, tested: Mapping[int, Mask], *, error_rate: float, seed: int
) -> dict[int, tuple[Floats, Mask]]:
    """For each lag's tested pairs, the two-sided p-value and whether the sites move the same way."""
    sites, scores = _describe(values, random_stream(seed, "persistence"))
    scales = {lag: _scale(sites.known, lag, pairs) for lag, pairs in tested.items()}
    # The first discovery needs a p-value of error_rate over the number of pairs, so the null must be finer.
    fewest = min(int(pairs.sum()) for pairs in tested.values())
    rounds = max(int(np.ceil(2 / error_rate)), min(_LEAST_NULL_PAIRS // fewest, _MOST_ROUNDS))
    batch = int(np.clip(2_000_000 // (len(values) * max(values.shape) * 4), 1, rounds))
    batches = range(-(-rounds // batch))
    null = np.sum(parallel_map(_null_counts, batches, batch, sites, tested, scales, seed), axis=0)
    as_extreme = np.cumsum(null[:, ::-1], axis=1)[:, ::-1]
    surprises = _surprises(scores, sites)
    found = {}
    for tail, (lag, pairs) in zip(as_extreme, tested.items(), strict=True):
        score = _products(surprises, lag)[pairs] * scales[lag]
        found[lag] = (tail[_bin(score)] + 1) / (tail[0] + 1), score > 0
    return found


def false_discovery_rates(p_values: Floats) -> Floats:
    """Benjamini and Hochberg's adjusted p-values."""
    distinct, which, counts = np.unique(p_values, return_inverse=True, return_counts=True)
    rates = distinct * len(p_values) / np.cumsum(counts)
    return np.minimum.accumulate(rates[::-1])[::-1][which]


def _describe(values: Floats, rng: np.random.Generator) -> tuple[_Sites, Floats]:
    known = ~np.isnan(values)
    scores, evidence = np.full(values.shape, np.nan), np.empty(len(values))
    for site, (row, seen) in enumerate(zip(values, known, strict=True)):
        _, level, ties = np.unique(row[seen], return_inverse=True, return_counts=True)
        untied = special.ndtri((np.arange(seen.sum()) + 0.625) / (seen.sum() + 0.25))
        scores[site, seen] = (np.add.reduceat(untied, np.cumsum(ties) - ties) / ties)[level]
        evidence[site] = scores[site, seen].std() / untied.std()
    rest, (_, seen_partials) = _detrended(scores), _whiten(scores)
    trend = np.nan_to_num(scores - rest) / np.maximum(np.nanstd(rest, axis=1, keepdims=True), 0.1)
    sites = _Sites(known, np.sort(scores, axis=1), evidence, trend, seen_partials)
    # Short series, ties and detrending all hide persistence, and too little would flatter links. So raise it
    # until simulated series show as much as the real ones.
    for _ in range(_CALIBRATIONS):
        shown = _whiten(_independent(sites, 20, rng))[1].mean(axis=1)
        sites = replace(sites, partials=np.clip(sites.partials + seen_partials - shown, -0.98, 0.98))
    return sites, scores


def _detrended(scores: Floats) -> Floats:
    years = np.where(np.isnan(scores), np.nan, np.arange(scores.shape[-1]))
    years, rest = (part - np.nanmean(part, axis=-1, keepdims=True) for part in (years, scores))
    return rest - years * (np.nansum(years * rest, axis=-1) / np.nansum(years**2, axis=-1))[..., None]


def _whiten(scores: Floats) -> tuple[Floats, Floats]:
    """What a site's trend and last years do not predict, and its partial autocorrelations by Burg's method."""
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


def _surprises(scores: Floats, sites: _Sites) -> Floats:
    """Whitened series, with zero for a missing year and a mean square of the site's evidence squared."""
    residuals, _ = _whiten(scores)
    residuals -= np.nanmean(residuals, axis=-1, keepdims=True)
    spread = np.maximum(np.sqrt(np.nanmean(residuals**2, axis=-1, keepdims=True)), 1e-12)
    return np.nan_to_num(residuals * sites.evidence[:, None] / spread).astype(np.float32)


def _products(series: np.ndarray, lag: int) -> np.ndarray:
    return series[..., : series.shape[-1] - lag] @ np.swapaxes(series[..., lag:], -1, -2)


def _scale(known: Mask, lag: int, pairs: Mask) -> Floats:
    """Makes sums over different numbers of years comparable, and fits nearly all of them in the bins."""
    years = _products(known.astype(np.float32), lag)[pairs]
    return (_BINS / (1.25 * np.sqrt(known.sum(axis=1).max() * years))).astype(np.float32)


def _bin(scores: Floats) -> Ints:
    return np.minimum(np.abs(scores), _BINS - 1).astype(np.intp)


def _null_counts(
    index: int,
    rounds: int,
    sites: _Sites,
    tested: Mapping[int, Mask],
    scales: Mapping[int, Floats],
    seed: int,
) -> Ints:
    """For each lag, a histogram of the scores of several independent landscapes."""
    surprises = _surprises(_independent(sites, rounds, random_stream(seed, "synchrony", index)), sites)
    counts = np.zeros((len(tested), _BINS), dtype=np.int64)
    for histogram, (lag, pairs) in zip(counts, tested.items(), strict=True):
        scores = _products(surprises, lag).reshape(rounds, -1).compress(pairs.ravel(), axis=1) * scales[lag]
        histogram += np.bincount(_bin(scores).ravel(), minlength=_BINS)
    return counts


def _independent(sites: _Sites, rounds: int, rng: np.random.Generator) -> Floats:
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
