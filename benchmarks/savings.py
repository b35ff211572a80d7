"""Trees saved, their ranges and the budget that holds the line, against simulated truths and real surveys."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np
import pandas as pd

from benchmarks.branching import Process, Truth
from benchmarks.landscapes import LANDSCAPES, real_landscape
from benchmarks.ratio import Ratio
from pestgeo.arrays import Floats
from pestgeo.control import Costs
from pestgeo.control.planning.closed_loop import Policy, futures
from pestgeo.control.planning.likeness import likeness_before
from pestgeo.control.planning.outbreak import Outbreak
from pestgeo.control.planning.programme import Programme
from pestgeo.control.planning.winters import Footprint, deployments, simulate
from pestgeo.control.savings.chances import Chances, Estimate
from pestgeo.control.savings.line import Line, lines_of
from pestgeo.control.savings.prospect import Prospect
from pestgeo.control.savings.winters import saves_far_more, trees_saved
from pestgeo.control.search.attack import Attack
from pestgeo.control.search.random_draws import replicate_keys
from pestgeo.control.search.strategies import STRATEGIES
from pestgeo.forecast import forecast_next_year, hindcast
from pestgeo.forecast.dynamics import Clumping
from pestgeo.forecast.growth.outlook import GrowthOutlook
from pestgeo.forecast.totals import TotalRange
from pestgeo.landscape import Landscape
from pestgeo.parallel import parallel_map
from pestgeo.spread import Productivity

YEARS, SEEDS, FACTOR = 3, 10, 1.4
BUDGET = Costs().budget
#: Each process, with its trees two years before the first survey, and the share that crews fell.
TRUTHS = {
    "Growth 0.7": (Process(0.7), 60_000, 0),
    "Growth 0.9, broods of 10, misplaced 250 m": (Process(0.9, brood_trees=10, misplaced_m=250), 12_000, 0),
    "Growth 1.5, long flights": (Process(1.5, flight_m=600), 600, 0),
    "Growth 2, short flights": (Process(2, flight_m=150), 100, 0),
    "Growth 2, half felled": (Process(2), 1000, 0.5),
    "Growth 1.3, good and bad years": (Process(1.3, year_deviation=0.3), 1500, 0),
    "Growth 1.8, pine thinning": (Process(1.8, stems=300), 1500, 0),
    "Growth 1.4, sparse pine, good and bad years": (Process(1.4, 0.2, flight_m=600, stems=60), 8000, 0),
    "Growth 1.7, cells eaten bare": (Process(1.7, stems=200, shortage="caps"), 1500, 0),
    "Growth up to 2, Allee effect": (Process(2, allee_trees=15), 2000, 0),
    "Growth up to 1.5, Allee effect, good and bad years": (Process(1.5, 0.2, 500, allee_trees=20), 12_000, 0),
    "Growth 0.8, a fifth from elsewhere": (Process(0.8, newcomers=1000), 4000, 0),
}


@dataclass(frozen=True, eq=False)
class Advice:
    """What a default run makes of a landscape."""

    landscape: Landscape
    outbreak: Outbreak
    outlook: GrowthOutlook

    @classmethod
    def on(cls, landscape: Landscape, budget: float = BUDGET) -> Self:
        forecast, dynamics = forecast_next_year(landscape)
        outlook, year = GrowthOutlook.of(landscape, Productivity()), forecast.year
        growth, likeness = (
            outlook.growth(landscape, np.nansum(forecast.expected)),
            likeness_before(landscape, [year]),
        )
        programme = Programme(landscape.grid, Costs(budget=budget))
        outbreak = Outbreak.of(programme, landscape, forecast, growth, Clumping.of(dynamics), likeness[year])
        return cls(landscape, outbreak, outlook)

    def prospect(self, of_total: TotalRange | None = None) -> Prospect:
        of_total = of_total or hindcast(self.landscape).total_range(self.outbreak.forecast.year)
        chances = Chances.drawn(self.outlook, of_total, YEARS, np.random.default_rng(0))
        return Prospect.of(self.outbreak, self.outlook, chances, YEARS)

    def crews(self, green: Floats | None = None, *, saving: bool = False, winters: int = 1) -> Footprint:
        """Against those trees, or else against the forecast."""
        outbreak = self.outbreak
        season = outbreak.season(outbreak.saved_by_felling(YEARS) if saving else None)
        attack = outbreak.attack if green is None else Attack.known(green)
        (sent,) = deployments(season, STRATEGIES["risk_guided"])
        return simulate(season, attack, sent, replicate_keys(0, winters))[1]

    def mapped(self, work: Footprint) -> Floats:
        return np.bincount(work.cells, work.removed, self.landscape.grid.size).reshape(
            self.landscape.grid.shape
        )

    def line(self, prospect: Prospect) -> Line:
        return lines_of(prospect, None, None, self.crews(winters=50), seed=0)[0]


def felled(known: Landscape, green: Floats, *, budget: float = BUDGET, saving: bool = False) -> Floats:
    """By crews who follow a plan made from what is known."""
    if not budget:
        return 0 * green
    advice = Advice.on(known, budget)
    return advice.mapped(advice.crews(green, saving=saving))


def trial(case: tuple[str, int]) -> dict[str, object]:
    process, trees, share = TRUTHS[case[0]]
    truth = Truth.simulated(process, trees=trees, felled_share=share, seed=case[1])
    advice, green = Advice.on(truth.landscape), truth.green.trees(truth.green.attacked[0])
    prospect, removed = advice.prospect(), advice.mapped(advice.crews(green, winters=10))
    true = truth.saved_for_each(removed, felled_in_all=8000)
    each = prospect.saved_for_each(np.average(prospect.saved, weights=removed))
    *_, before, last = truth.landscape.years
    last_growth = truth.landscape.attack(last).trees.sum() / truth.landscape.survey(before).trees.sum()

    policies = [Policy(), Policy("risk_guided", 1), Policy("risk_guided", 1, YEARS)]
    none, default, saving = futures(advice.outbreak, policies, years=YEARS, replicates=6, seed=0)
    in_all = trees_saved(default, none, advice.outbreak, prospect.chances)
    lost = truth.played([partial(felled, budget=0), felled, partial(felled, saving=True)]).sum(axis=1)

    line = advice.line(prospect)
    least, growth = line.least_budget(line.share_needed)[0], Estimate.of(line.growth)
    in_a_typical_year, held = replace(truth, luck=np.ones(1)), np.nan
    if growth.value > 1.1 and np.isfinite(least):
        held = in_a_typical_year.played([partial(felled, budget=least)], 1)[0, 0] / green.sum()
    return {
        "truth": case[0],
        "true": true,
        "ratio": each.value / true,
        "in_range": each.low <= true <= each.high,
        "width": each.high / each.low,
        "rule": sum(last_growth ** np.arange(1, YEARS + 1)) / true,
        "winters_ratio": in_all.value / max(lost[0] - lost[1], 1),
        "winters_in_range": in_all.low <= lost[0] - lost[1] <= in_all.high,
        "advised": saves_far_more(saving, default, none),
        "gain": (lost[0] - lost[2]) / max(lost[0] - lost[1], 1),
        "held": held,
    }


def real_growth(name: str) -> pd.DataFrame:
    """The growth over three years, as foretold from the surveys before them and as later surveyed."""
    landscape, rows = real_landscape(name), []

    def growth(years: range) -> float:
        seen = [(landscape.flown(year - 1) & landscape.scored(year), year) for year in years]
        totals = [[landscape.red_trees(y)[both].sum() + 3 for y in (year, year - 1)] for both, year in seen]
        return float(np.divide(*np.prod(totals, axis=0, dtype=float)) ** (1 / len(years)))

    for year in landscape.years[3:]:
        if set(range(year - 2, year + YEARS + 1)) <= set(landscape.years):
            advice = Advice.on(landscape.before(year))
            said, seen = (
                Estimate.of(advice.line(advice.prospect(TotalRange(1))).growth),
                growth(range(year + 1, year + YEARS + 1)),
            )
            guesses = {"pestgeo": said.value, "no_growth": 1, "last_year": growth(range(year - 1, year))}
            errors = {key: abs(np.log(guess / seen)) for key, guess in guesses.items()}
            rows.append({"landscape": name, "in_range": said.low <= seen <= said.high, **errors})
    return pd.DataFrame(rows)


def _within(ratios: pd.Series) -> int:
    return int(ratios.between(1 / FACTOR, FACTOR).sum())


def _spread(ratios: pd.Series) -> str:
    ratios = ratios.dropna()
    return f"{ratios.median():.2f} ({ratios.min():.2f} to {ratios.max():.2f})" if len(ratios) else "–"


def _print(table: pd.DataFrame) -> None:
    def columns(rows: pd.DataFrame) -> dict[str, object]:
        return {
            "Saved by a tree": f"{rows.true.median():.2g}",
            "pestgeo over that": _spread(rows.ratio),
            "Within 1.4": _within(rows.ratio),
            "The rule within 1.4": _within(rows.rule),
            "In range": rows.in_range.sum(),
            "Range, high over low": f"{rows.width.median():.1f}",
            "Three winters, over the truth": _spread(rows.winters_ratio),
            "Those in range": rows.winters_in_range.sum(),
            "Next attack at the least budget": _spread(rows.held),
        }

    lines = [{"Simulated truth": name} | columns(rows) for name, rows in table.groupby("truth", sort=False)]
    for cells in (lines[0], ["---"] * len(lines[0]), *(line.values() for line in lines)):
        print(f"| {' | '.join(map(str, cells))} |")
    print()


def measure() -> Iterator[Ratio]:
    table = pd.DataFrame(parallel_map(trial, [(name, seed) for name in TRUTHS for seed in range(SEEDS)]))
    _print(table)
    ours, by_rule = _within(table.ratio), _within(table.rule)
    detail = f"{ours} and {by_rule} of {len(table)}"
    yield Ratio("Trees saved within a factor of 1.4", "last year's growth", ours / by_rule, 1, detail=detail)
    yield Ratio("Trees saved within their 90% range", "the truth", 100 * table.in_range.mean(), 85, unit="%")
    yield Ratio("The same for three winters", "the truth", 100 * table.winters_in_range.mean(), 85, unit="%")
    for advised, rows in table.groupby("advised"):
        work = f"Trees saved with `benefit: trees_saved` where it is {'' if advised else 'not '}advised"
        detail = f"more in {(rows.gain > 1).sum()} of {len(rows)}; {_spread(rows.gain)}"
        yield Ratio(work, "the default", rows.gain.median(), 1.2 if advised else None, detail=detail)
    if os.environ.get("PESTGEO_DATA"):
        for name, rows in pd.concat(map(real_growth, LANDSCAPES)).groupby("landscape", sort=False):
            ours, level, last = (np.exp(rows[key].mean()) for key in ("pestgeo", "no_growth", "last_year"))
            detail = f"off by {ours:.2f} and {level:.2f}, last year's by {last:.2f}"
            detail += f"; in range in {rows.in_range.sum()} of {len(rows)}"
            yield Ratio(f"Error of three years' growth, {name}", "assuming none", ours / level, detail=detail)
