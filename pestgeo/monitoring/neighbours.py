"""What all pairs of neighbouring sites say together, which takes far fewer years than any one link."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from pestgeo.arrays import Floats, Ints
from pestgeo.monitoring.surrogates import Sites, independent, surprises
from pestgeo.parallel import parallel_map, random_stream

NEAREST = 8
_BATCHES, _ROUNDS = 8, 50


@dataclass(frozen=True, eq=False)
class Neighbours:
    """Tests of the landscape as a whole, from each site and the eight nearest to it."""

    r: Floats  #: Each site's mean same-year correlation with them; NaN where it has none.
    in_step_p: float  #: The p-value of their being more alike than independent sites.
    drift_bearing: float  #: The direction in which a rise tends to appear next door a year later.
    drift_p: float  #: The p-value of there being such a direction.


def compare_neighbours(scores: Floats, sites: Sites, points: Floats, r: Floats, seed: int) -> Neighbours:
    """`r` is the matrix of same-year correlations."""
    _, nearest = KDTree(points).query(points, k=min(NEAREST + 1, len(points)))
    steps = points[nearest] - points[:, None]
    headings = steps / np.maximum(np.linalg.norm(steps, axis=-1, keepdims=True), 1e-9)
    # Where sites share a position, a site need not come first among its own nearest.
    others = nearest != np.arange(len(points))[:, None]
    weights = np.concatenate([others[..., None], headings], axis=-1).astype(np.float32)
    real, drift = _scores(surprises(scores, sites), nearest, weights)
    null = np.concatenate(parallel_map(_null_scores, range(_BATCHES), sites, nearest, weights, seed))
    in_step_p, drift_p = sites.p_values((null >= real - 1e-6 * np.abs(real)).sum(axis=0), len(null))
    local = np.ma.masked_invalid(np.where(others, np.take_along_axis(r, nearest, axis=1), np.nan))
    bearing = np.degrees(np.arctan2(*drift)) % 360
    return Neighbours(local.mean(axis=1).filled(np.nan), float(in_step_p), float(bearing), float(drift_p))


def reach_m(points: Floats) -> Floats:
    """Each site's distance to the farthest of its neighbours, and a hair more for those that tie with it."""
    return KDTree(points).query(points, k=min(NEAREST + 1, len(points)))[0][:, -1] * (1 + 1e-6)


def _null_scores(index: int, sites: Sites, nearest: Ints, weights: Floats, seed: int) -> Floats:
    simulated = independent(sites, _ROUNDS, random_stream(seed, "neighbours", index))
    return _scores(surprises(simulated, sites), nearest, weights)[0]


def _scores(series: Floats, nearest: Ints, weights: Floats) -> tuple[Floats, Floats]:
    """The scores for being in step and for drift, and the drift's east and north parts.

    Drift is how much better a site foretells its neighbour than the neighbour foretells it. It is scored
    against its own scatter from year to year, as in Hotelling's test, so shared weather cannot inflate it.
    """
    around = np.swapaxes(weights, -1, -2) @ series[..., nearest, :]
    in_step = np.einsum("...st,...st->...", series, around[..., 0, :], dtype=float)
    earlier, later = slice(None, -1), slice(1, None)
    ahead, behind = (
        np.einsum("...st,...sdt->...dt", series[..., here], around[..., 1:, there], dtype=float)
        for here, there in ((earlier, later), (later, earlier))
    )
    yearly = ahead - behind
    drift = yearly.sum(axis=-1)
    # Sites along one line have no scatter across it.
    precision = np.linalg.pinv(yearly @ np.swapaxes(yearly, -1, -2), 1e-6, hermitian=True)
    steadiness = np.einsum("...d,...de,...e->...", drift, precision, drift)
    return np.stack([in_step, steadiness], axis=-1), drift
