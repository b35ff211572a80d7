"""The replay stage: the plan against the simple rules, on real surveys. No ground visit changes it."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd

from pestgeo.control.planning import replay as planning
from pestgeo.control.planning.likeness import Likeness, likeness_before
from pestgeo.control.planning.programme import Programme
from pestgeo.control.planning.replay import Replay, Standing, standings
from pestgeo.export.rival_words import STRATEGY_NAMES, plan_against_rules, simple_rule, surveys_of
from pestgeo.export.writer import ResultWriter
from pestgeo.forecast.outlook import Forecast
from pestgeo.ingest.areas.programme import read_programme
from pestgeo.ingest.areas.zones import read_zones
from pestgeo.landscape import Landscape
from pestgeo.parallel import parallel_map
from pestgeo.stages.job import Job
from pestgeo.stages.trials import by_strategy, trial_row
from pestgeo.words import number, percent

BEST_RULE = "best_simple_rule"
#: The trees are known, so that only detection and the order of work vary.
_REPLICATES = 200
#: A rival that removes this many times the plan's trees earns a warning.
_FAR_AHEAD = 1.1
#: So does a promise of which less than this was kept, or which was as far too low.
_PROMISE_KEPT = 0.7


def run(job: Job) -> None:
    landscape: Landscape = job.load("grid", "landscape")
    config, notes = job.config.management, job.results.notes
    zoning = read_zones(config.zones, landscape.grid, notes) if config.zones else None
    programme = read_programme(config, zoning, landscape, notes)
    # The plan's own stage runs again with every file of visits, and need not read these again.
    job.save("programme", (programme, zoning))
    # A hindcast on spatial blocks has seen the rest of its own year's survey.
    past = (
        job.load("forecast", "hindcast_years") if job.load("forecast", "hindcast_method") == "years" else []
    )
    likeness = likeness_before(landscape, [*past, coming := landscape.years[-1] + 1])
    job.save("likeness", likeness[coming])
    known = [(job.load("forecast", f"hindcast_{year}"), likeness[year]) for year in past]
    job.results.summarise(management={"benefit": config.benefit})
    settings = config.multiples, min(config.replicates or _REPLICATES, _REPLICATES), job.config.seed
    _write(job.results, programme, parallel_map(_replayed, known, programme, landscape, *settings))


def _replayed(known: tuple[Forecast, Likeness], *more: Any) -> Replay:
    return planning.replay(*known, *more)


def _write(results: ResultWriter, programme: Programme, replays: Sequence[Replay]) -> None:
    if not replays:
        results.lead_with(
            "The plan is untested against simple rules, because no survey could be forecast from earlier "
            "ones alone. That takes three survey years: add earlier ones if you have any."
        )
        return
    found = standings(replays)
    table = _strategy_table(replays, found, programme)
    results.table("management_replay", table)
    results.table("management_simple_rules", _rule_table(replays, programme))
    by_arm = table.groupby(["strategy", "budget_multiple"], sort=False, as_index=False)
    totals = by_arm[["trees_removed", "spent"]].sum()
    summary = {
        "years": [replay.year for replay in replays],
        "trees_removed": by_strategy(totals, "trees_removed"),
        "spent": by_strategy(totals, "spent"),
        "trees_present": sum(replay.trees_present for replay in replays),
        "trees_promised": sum(replay.promised for replay in replays),
        "trees_removed_by_budget_multiple": {
            f"{each.multiple:g}": by_strategy(totals, "trees_removed", each.multiple) for each in found
        },
        "against_best_simple_rule": {f"{each.multiple:g}": _figures(each) for each in found},
    }
    results.summarise(management={"replay": summary})
    _state_verdict(results)


def _strategy_table(
    replays: Sequence[Replay], found: Sequence[Standing], programme: Programme
) -> pd.DataFrame:
    rows = []
    for replay in replays:
        best = [replay.rules[standing.rule][place] for place, standing in enumerate(found)]
        rows += [
            {"year": replay.year, **trial_row(name, trial, programme), "trees_present": replay.trees_present}
            for name, trials in (replay.strategies | {BEST_RULE: best}).items()
            for trial in trials
        ]
    return pd.DataFrame(rows)


def _rule_table(replays: Sequence[Replay], programme: Programme) -> pd.DataFrame:
    rows = []
    for replay in replays:
        rules = [(rule.map, rule.follow_up_from, trials) for rule, trials in replay.rules.items()]
        rows += [
            {"year": replay.year, "map": name, "follow_up_from": least, **trial_row(name, trial, programme)}
            for name, least, trials in [*rules, ("perfect_knowledge", None, replay.perfect)]
            for trial in trials
        ]
    return pd.DataFrame(rows).drop(columns="strategy").astype({"follow_up_from": "Int64"})


def _figures(standing: Standing) -> dict[str, Any]:
    lead = asdict(standing.lead)
    perfect = standing.with_perfect_knowledge.sum()
    return {**asdict(standing.rule), "ratio": lead.pop("value"), **lead, "perfect_knowledge": perfect}


def _state_verdict(results: ResultWriter) -> None:
    management = results.catalog.summary["management"]
    results.lead_with(plan_against_rules(management))
    results.assume(
        "The replay takes each survey's red trees as the green trees of the winter before, and sends crews "
        "only where that survey looked. Each year starts from the surveys: earlier felling changes nothing. "
        "No survey shows trees saved, so its plans always seek the most trees removed."
    )
    replay = management["replay"]
    removed, period = replay["trees_removed"], surveys_of(replay["years"])
    guided, best = removed["risk_guided"], max(removed, key=removed.get)
    if removed[best] > _FAR_AHEAD * guided:
        standing = replay["against_best_simple_rule"]["1"]
        rival = simple_rule(standing) if best == BEST_RULE else STRATEGY_NAMES[best].lower()
        advice = (
            "That is unlikely to be chance, so prefer that strategy here."
            if best == BEST_RULE and not standing["could_be_chance"]
            else "Prefer that strategy if this holds in more years: raise model.hindcast_years, if you have "
            "earlier surveys."
        )
        results.warn(
            f"On {period}, a simpler strategy ({rival}) would have removed more trees than the plan: "
            f"{_trees(removed[best], guided)}. {advice}"
        )
    promised = replay["trees_promised"]
    if guided < _PROMISE_KEPT * promised:
        results.warn(
            f"On {period}, the plan would have removed only {percent(guided / promised)} of the trees that "
            "it promised. Expect crews to remove fewer than promised this winter too."
        )
    elif 0 < promised < _PROMISE_KEPT * guided:
        results.warn(
            f"On {period}, the plan would have removed {number(guided / promised, 2)} times as many trees as "
            "it promised. Crews may find more than promised this winter too, and the money would then cover "
            "fewer sites: work them in the plan's order."
        )


def _trees(more: float, fewer: float) -> str:
    """Whole trees, as the verdict has them, unless that hides the difference."""
    if round(more) > round(fewer):
        more, fewer = round(more), round(fewer)
    return f"{number(more)} against {number(fewer)}"
