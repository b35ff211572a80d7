"""Which correlations between pairs of sites are more than chance."""

import math
from collections.abc import Mapping

import numpy as np

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.monitoring.surrogates import Sites, independent, surprises
from pestgeo.parallel import parallel_map, random_stream

_BINS = 4096
_LEAST_NULL_PAIRS = 200_000
_MOST_ROUNDS = 2_000
_MANY_TESTS = 1_000_000
#: The share of the error rate that is kept for the likely links.
_RESERVED = 0.25


def pair_p_values(
    scores: Floats, sites: Sites, tested: Mapping[int, Mask], *, error_rate: float, seed: int
) -> tuple[Floats, Mask]:
    """For the tested pairs of each lag in turn, the two-sided p-value and whether they move the same way."""
    scales = {lag: _scale(sites.known, lag, pairs) for lag, pairs in tested.items()}
    # A lone link needs a p-value of about the error rate over the number of tests, so the null must be as
    # fine. Among millions of tests, it is enough to find distant links a few at a time.
    tests, fine = sum(map(len, scales.values())), math.ceil(sites.caution / (1 - _RESERVED) / error_rate)
    rounds = max(fine if tests < _MANY_TESTS else fine // 2, min(_LEAST_NULL_PAIRS // tests, _MOST_ROUNDS))
    batch = int(np.clip(500_000 // (len(scores) * max(scores.shape)), 1, rounds))
    batches = range(-(-rounds // batch))
    null = np.sum(parallel_map(_null_counts, batches, batch, sites, tested, scales, seed), axis=0)
    by_bin = sites.p_values(np.cumsum(null[::-1])[::-1], null.sum())
    real = surprises(scores, sites)
    score = np.concatenate([_products(real, lag)[pairs] * scales[lag] for lag, pairs in tested.items()])
    return by_bin[_bin(score)], score > 0


def q_values(p: Floats, lag: Ints, likely: Mask) -> Floats:
    """False discovery rates that hold among all links, and within the one-year and the slower links alone.

    Without the latter, many true same-year links would let in a network of false lagged ones.
    """
    q = false_discovery_rates(_weighted(p, likely))
    for kind in (lag == 1, lag > 1):
        if kind.any():
            q[kind] = np.maximum(q[kind], false_discovery_rates(_weighted(p[kind], likely[kind])))
    return q


def false_discovery_rates(p: Floats) -> Floats:
    """Benjamini and Hochberg's adjusted p-values."""
    distinct, counts = np.unique(p, return_counts=True)
    rates = np.minimum(distinct * len(p) / np.cumsum(counts), 1)
    return np.minimum.accumulate(rates[::-1])[::-1][np.searchsorted(distinct, p)]


def _weighted(p: Floats, likely: Mask) -> Floats:
    """Weights that average one, and favour the likely links, which the many distant pairs would hide."""
    return p / (1 - _RESERVED + _RESERVED * likely / likely.mean()) if likely.any() else p


def _products(series: np.ndarray, lag: int) -> np.ndarray:
    return series[..., : series.shape[-1] - lag] @ np.swapaxes(series[..., lag:], -1, -2)


def _scale(known: Mask, lag: int, pairs: Mask) -> Floats:
    """Makes sums over different numbers of years comparable, and fits nearly all of them in the bins."""
    years = _products(known.astype(np.float32), lag)[pairs]
    return (_BINS / (1.25 * np.sqrt(known.sum(axis=1).max() * years))).astype(np.float32)


def _bin(scores: Floats) -> Ints:
    return np.minimum(np.abs(scores), _BINS - 1).astype(np.intp)


def _null_counts(
    index: int, rounds: int, sites: Sites, tested: Mapping[int, Mask], scales: Mapping[int, Floats], seed: int
) -> Ints:
    """A histogram of the scores, at all lags, of several independent landscapes."""
    simulated = surprises(independent(sites, rounds, random_stream(seed, "synchrony", index)), sites)
    histogram = np.zeros(_BINS, dtype=np.int64)
    for lag, pairs in tested.items():
        scores = _products(simulated, lag).reshape(rounds, -1).compress(pairs.ravel(), axis=1) * scales[lag]
        histogram += np.bincount(_bin(scores).ravel(), minlength=_BINS)
    return histogram
