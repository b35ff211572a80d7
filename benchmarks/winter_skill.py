"""Part of the skill benchmark: what ground visits add, in real winters and in simulated ones."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from benchmarks.branching import Truth
from benchmarks.ground_work import Winter
from benchmarks.ratio import Ratio
from benchmarks.savings import TRUTHS
from pestgeo.control import Costs
from pestgeo.control.planning.likeness import likeness_before
from pestgeo.control.planning.progress import Progress
from pestgeo.control.search.strategies import Strategy
from pestgeo.forecast import forecast_next_year, hindcast
from pestgeo.forecast.projection import LEVEL
from pestgeo.forecast.totals import log_error
from pestgeo.parallel import parallel_map, random_stream

BUDGET, ROUNDS, REPLICATES = 10 * Costs().budget, 8, 3
PLOTS, DRAWS, CELL_HA, CIRCLE_HA = 200, 10, 6.25, 0.785
#: Of each simulated process, with years that differ by this deviation in their log.
SEEDS, YEAR_DEVIATION = range(200, 203), 0.6


def replanned(
    winters: Mapping[str, Sequence[Winter]], by_rule: Sequence[float], habit: Strategy
) -> list[Ratio]:
    """`by_rule` has the best simple rule's trees on each landscape."""
    print("| Landscape | Re-planned | September's list | Best rule | Over the list | Over the rule | Ahead |")
    print("|---" * 7 + "|")
    trees, totals = [], []
    for (name, own), rule in zip(winters.items(), by_rule, strict=True):
        felled, errors = map(np.array, zip(*parallel_map(_played, own, habit), strict=True))
        trees.append(felled.sum(axis=0))
        totals.append(errors.reshape(-1, errors.shape[-1]))
        weekly, once = trees[-1][:2]
        ahead = f"{np.count_nonzero(felled[:, 0] > felled[:, 1])} of {len(own)}"
        cells = (
            f"{weekly:,.0f}",
            f"{once:,.0f}",
            f"{rule:,.0f}",
            f"{weekly / once:.2f}",
            f"{weekly / rule:.2f}",
        )
        print(f"| `{name}` | {' | '.join(cells)} | {ahead} |")
    weekly, once, weekly_by_habit, once_by_habit = np.transpose(trees)
    print()
    _print_totals("Eight weeks' visits", dict(zip(winters, totals, strict=True)))

    def mean(work: str, against: str, ratios: np.ndarray, at_least: float | None = None) -> Ratio:
        return Ratio.of_mean(f"Trees removed with weekly re-plans{work}", against, ratios, at_least)

    return [
        mean("", "the best simple rule", weekly / by_rule, 1.15),
        mean("", "September's list", weekly / once, 0.98),
        mean(", following up from 3 trees", "the best simple rule", weekly_by_habit / by_rule),
        mean(", following up from 3 trees", "September's list", weekly_by_habit / once_by_habit),
    ]


def _played(winter: Winter, habit: Strategy) -> tuple[np.ndarray, list[list[float]]]:
    felled, errors = [], []
    for key in range(REPLICATES):
        ways = [
            winter.worked(BUDGET, rounds, key, crews) for crews in (None, habit) for rounds in (ROUNDS, 1)
        ]
        felled.append([progress.visits.felled.sum() for progress in ways])
        errors.append(_errors(winter, ways[0]))
    return np.mean(felled, axis=0), errors


def sampled(winters: Mapping[str, Sequence[Winter]]) -> list[Ratio]:
    cells, circles = (
        {name: np.vstack(parallel_map(_drawn, own, hectares)) for name, own in winters.items()}
        for hectares in (CELL_HA, CIRCLE_HA)
    )
    made_up = parallel_map(_simulated, [(name, seed) for name in TRUTHS for seed in SEEDS])
    simulated = np.vstack(parallel_map(_drawn, made_up, CELL_HA))
    _print_totals("200 whole cells", cells | {"simulated": simulated})
    _print_totals("200 circles of 50 m", circles)
    print()

    def cut(work: str, errors: Mapping[str, np.ndarray], at_most: float | None = None) -> Ratio:
        before, after = np.mean([np.abs(own[:, :2]).mean(axis=0) for own in errors.values()], axis=0)
        detail = f"{after:.2f} against {before:.2f}"
        return Ratio(
            f"Log error of the total, {work}",
            "the forecast's",
            after / before,
            at_most=at_most,
            detail=detail,
        )

    def held(where: str, errors: np.ndarray, at_least: float) -> Ratio:
        return Ratio(f"Sampled totals in their range, {where}", "", 100 * _held(errors), at_least, unit="%")

    needed = np.quantile(simulated[:, 2], LEVEL)
    return [
        cut("200 whole cells", cells, 0.55),
        cut("200 circles of 50 m", circles),
        held("real", np.vstack(list(cells.values())), 75),
        held("simulated", simulated, 86),
        Ratio("Width of that range, simulated", "the least that holds 90%", 1 / needed, at_most=1.15),
    ]


def _drawn(winter: Winter, hectares: float) -> list[list[float]]:
    rng = random_stream(round(winter.trees), "sample")  # A stream for each winter.
    return [_errors(winter, winter.sampled(PLOTS, hectares, rng)) for _ in range(DRAWS)]


def _simulated(case: tuple[str, int]) -> Winter:
    process, trees, share = TRUTHS[case[0]]
    process = replace(process, year_deviation=YEAR_DEVIATION)
    truth = Truth.simulated(process, trees=trees, felled_share=share, seed=case[1])
    known, forecast = truth.landscape, forecast_next_year(truth.landscape)[0]
    of_total, likeness = hindcast(known).total_range(forecast.year), likeness_before(known, [forecast.year])
    return Winter(
        known, forecast, of_total, likeness[forecast.year], truth.green.trees(truth.green.attacked[0])
    )


def _errors(winter: Winter, progress: Progress) -> list[float]:
    """The forecast's log error and the update's; that over the range's reach on its side; its half width."""
    value, low, high = progress.attack.total
    error = log_error(value, winter.trees)
    reach = abs(log_error(value, high if error > 0 else low))
    before = log_error(np.nansum(winter.forecast.expected, dtype=float), winter.trees)
    return [before, error, abs(error) / max(reach, 1e-9), log_error(low, high) / 2]


def _held(errors: np.ndarray) -> float:
    return float(np.mean(errors[:, 2] <= 1))


def _print_totals(by: str, errors: Mapping[str, np.ndarray]) -> None:
    print(
        f"\n| {by} | Total off by, before | After | Bias | Range, either way | Range held |\n"
        + "|---" * 6
        + "|"
    )
    for name, own in errors.items():
        before, after = np.exp(np.abs(own[:, :2]).mean(axis=0))
        bias, width = np.exp(-own[:, 1].mean()), np.exp(own[:, 3].mean())
        print(f"| `{name}` | {before:.2f} | {after:.2f} | {bias:.2f} | {width:.1f} | {_held(own):.0%} |")
