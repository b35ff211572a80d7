"""The forecast and the plan against their strongest simple rivals, in every year of four real landscapes."""

import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from benchmarks import winter_skill
from benchmarks.ground_work import Winter
from benchmarks.landscapes import LANDSCAPES, real_landscape
from benchmarks.ratio import Ratio
from benchmarks.weather import total_errors
from benchmarks.weather_prior import forest_of, prior_from, real_series, weather_of
from pestgeo.control import Costs
from pestgeo.control.planning.likeness import Likeness, likeness_before
from pestgeo.control.planning.programme import Programme
from pestgeo.control.planning.replay import Standing, replay, season_before, standings
from pestgeo.control.planning.winters import deployments, tried
from pestgeo.control.search import engine
from pestgeo.control.search.attack import Attack
from pestgeo.control.search.random_draws import replicate_keys
from pestgeo.control.search.strategies import STRATEGIES, Strategy
from pestgeo.forecast import Forecast, Hindcasts, hindcast
from pestgeo.forecast.hindcasts import BASELINES, CHOSEN
from pestgeo.forecast.paired import Lead, difference_of
from pestgeo.forecast.totals import TotalRange, log_error
from pestgeo.landscape import WEATHER_COLUMNS, Landscape, Weather
from pestgeo.parallel import parallel_map

MULTIPLES, REPLICATES = (1, 10), 200
#: As in a default run.
ERRORS_KNOWN = 5
#: Crews who keep a habit of their own, and take only the order of the list from the plan.
HABIT = Strategy("habit", "given", engine.SEARCH_NEIGHBOURS, follow_from=3)


@dataclass(frozen=True)
class Record:
    landscape: Landscape
    years: list[int]
    hindcasts: Hindcasts
    standings: list[Standing]
    by_habit: np.ndarray  #: Over the best simple rule, by multiple of the budget.

    def scores(self, name: str, score: str) -> np.ndarray:
        marks = self.hindcasts.marks(name)
        return np.array(
            [getattr(marks[year].scores, score) if year in marks else np.nan for year in self.years]
        )


def measure() -> list[Ratio]:
    if not os.environ.get("PESTGEO_DATA"):
        print("The skill is left out: PESTGEO_DATA does not name the real data.", file=sys.stderr)
        return []
    records = {name: _record(real_landscape(name)) for name in LANDSCAPES}
    print(
        "| Landscape | Measure | pestgeo | Best rival | Which | Perfect | Lead (90% interval) | Years ahead |"
    )
    print("|---" * 8 + "|")
    for name, record in records.items():
        for place, row in enumerate(_rows(record)):
            print(f"| {'' if place else f'`{name}`'} | {' | '.join(row)} |")
    print()
    _print_weather(records)
    coarse = [_record(real_landscape(name, cell_size=1000)) for name in LANDSCAPES]
    winters = {name: _winters(record) for name, record in records.items()}
    by_rule = [record.standings[-1].by_rule.sum() for record in records.values()]
    with_visits = winter_skill.replanned(winters, by_rule, HABIT) + winter_skill.sampled(winters)
    return _targets(list(records.values()), coarse) + with_visits


def _print_weather(records: dict[str, Record]) -> None:
    """Each forest is left out of its own prior."""
    series = real_series({name: record.landscape for name, record in records.items()})
    print("| Landscape | Weather | Total off by, without | With | Gain (90% interval) | Years ahead |")
    print("|---" * 6 + "|")
    for name, record in records.items():
        prior = prior_from([parts for other, parts in series.items() if forest_of(other) != forest_of(name)])
        forecasts, table = [record.hindcasts.years[year].forecast for year in record.years], weather_of(name)
        without = total_errors(record.landscape, forecasts)
        for label, columns in (("Summer's mean", WEATHER_COLUMNS[:1]), ("All five", WEATHER_COLUMNS)):
            weather = Weather({column: table[column].to_dict() for column in columns})
            moved = total_errors(replace(record.landscape, weather=weather), forecasts, prior)
            both = [f"{np.exp(each.mean()):.2f}" for each in (without, moved)]
            print(f"| `{name}` | {label} | {' | '.join([*both, *_lead(_as_ratio(without, moved), '.2f')])} |")
    print()


def _record(landscape: Landscape) -> Record:
    years = [year for year in landscape.years[3:] if year - 1 in landscape.years]
    hindcasts, programme = hindcast(landscape, years=len(landscape.years)), Programme(landscape.grid, Costs())
    known = [
        (hindcasts.years[year].forecast, each) for year, each in likeness_before(landscape, years).items()
    ]
    found = standings(
        parallel_map(lambda one: replay(*one, programme, landscape, MULTIPLES, REPLICATES, 0), known)
    )
    by_habit = np.sum([_by_habit(*one, programme, landscape) for one in known], axis=0)
    return Record(landscape, years, hindcasts, found, by_habit / [each.by_rule.sum() for each in found])


def _by_habit(
    forecast: Forecast, likeness: Likeness, programme: Programme, landscape: Landscape
) -> list[float]:
    season = season_before(forecast, likeness, programme, landscape)
    listed = [HABIT.sites(sites.cells) for sites in season.starts(STRATEGIES["risk_guided"], max(MULTIPLES))]
    truth, keys = Attack.known(landscape.attacked_trees(forecast.year)), replicate_keys(0, REPLICATES)
    return [
        tried(each, season, truth, keys).trees_removed
        for each in deployments(season, HABIT, MULTIPLES, listed)
    ]


def _rows(record: Record) -> Iterator[list[str]]:
    for score, label in (("auc", "AUC"), ("brier_skill", "Brier skill")):
        scores = {name: record.scores(name, score) for name in BASELINES}
        ours, best = record.scores(CHOSEN, score), max(scores, key=lambda name: np.nanmean(scores[name]))
        both = [f"{np.nanmean(values):.3f}" for values in (ours, scores[best])]
        yield [label, *both, f"`{best}`", "1", *_lead(difference_of(ours, scores[best]), "+.3f")]

    errors = {name: np.abs(_errors(record, name)) for name in (CHOSEN, *BASELINES)}
    errors["last total"] = np.abs(_last_totals_errors(record))
    ours = errors.pop(CHOSEN)
    best = min(errors, key=lambda name: np.nanmean(errors[name]))
    both = [f"{np.exp(np.nanmean(values)):.2f}" for values in (ours, errors[best])]
    as_ratio = _as_ratio(errors[best], ours)
    yield ["Total off by", *both, f"`{best}`" if best in BASELINES else best, "1", *_lead(as_ratio, ".2f")]

    for standing in record.standings:
        trees = standing.by_plan, standing.by_rule, standing.with_perfect_knowledge
        ours, theirs, perfect = (f"{each.sum():,.0f}" for each in trees)
        rule = f"`{standing.rule.map}`, {standing.rule.follow_up_from or 'none'}"
        yield [
            f"Trees, {standing.multiple}× budget",
            ours,
            theirs,
            rule,
            perfect,
            *_lead(standing.lead, ".2f"),
        ]


def _as_ratio(theirs: np.ndarray, ours: np.ndarray) -> Lead:
    """From errors in the log."""
    lead = difference_of(theirs, ours)
    return Lead(
        *np.exp([lead.value, lead.low, lead.high]), lead.years, lead.years_ahead, lead.could_be_chance
    )


def _lead(lead: Lead, form: str) -> list[str]:
    return [
        f"{lead.value:{form}} ({lead.low:{form}} to {lead.high:{form}})",
        f"{lead.years_ahead} of {lead.years}",
    ]


def _errors(record: Record, name: str) -> list[float]:
    return list(map(log_error, record.scores(name, "predicted_trees"), record.scores(name, "observed_trees")))


def _last_totals_errors(record: Record) -> list[float]:
    def total(year: int, scored_year: int) -> float:
        return float(record.landscape.red_trees(year)[record.landscape.scored(scored_year)].sum())

    return [log_error(total(year - 1, year), total(year, year)) for year in record.years]


def _total_range(record: Record, year: int) -> TotalRange:
    earlier = [marks.scores for past, marks in record.hindcasts.marks(CHOSEN).items() if past < year]
    return TotalRange.after(
        [log_error(one.predicted_trees, one.observed_trees) for one in earlier][-ERRORS_KNOWN:]
    )


def _ranges_held(record: Record) -> int:
    held = 0
    for year in record.years:
        scores = record.hindcasts.marks(CHOSEN)[year].scores
        low, high = _total_range(record, year).around(scores.predicted_trees)
        held += low <= scores.observed_trees <= high
    return held


def _winters(record: Record) -> list[Winter]:
    return [
        Winter.before(
            record.landscape, record.hindcasts.years[year].forecast, _total_range(record, year), each
        )
        for year, each in likeness_before(record.landscape, record.years).items()
    ]


def _targets(records: list[Record], coarse: list[Record]) -> list[Ratio]:
    def mean(ratios: list[float], work: str, at_least: float | None = None) -> Ratio:
        return Ratio.of_mean(work, "the best simple rule", ratios, at_least)

    ratios, at_1_km = (
        [each.lead.value for one in some for each in one.standings] for some in (records, coarse)
    )
    by_habit, coarse_by_habit = (
        [ratio for one in some for ratio in one.by_habit] for some in (records, coarse)
    )
    aucs = [np.mean(one.scores(CHOSEN, "auc")) / np.mean(one.scores("heat_map", "auc")) for one in records]
    held, years = sum(map(_ranges_held, records)), sum(len(one.years) for one in records)
    return [
        mean(ratios, "Trees removed", 1.12),
        Ratio("Trees removed, the worst of the eight", "the best simple rule", min(ratios), at_least=0.95),
        mean(by_habit, "The list alone, following up from 3 trees"),
        mean(at_1_km, "Trees removed on 1 km cells", 1),
        mean(coarse_by_habit, "The list alone on 1 km cells"),
        Ratio("AUC, the worst landscape", "the heat map's", 100 * min(aucs), at_least=100, unit="%"),
        Ratio("Totals within their 90% range", "", 100 * held / years, unit="%", detail=f"{held} of {years}"),
    ]
