"""Whether the budget is enough: the line to hold, the split among zones, and trees lost at other budgets."""

import math
from typing import Any

import numpy as np
import pandas as pd

from pestgeo.arrays import Floats
from pestgeo.control.planning.outbreak import Outbreak
from pestgeo.control.planning.programme import Zoning
from pestgeo.control.planning.progress import Progress
from pestgeo.control.planning.winters import Footprint
from pestgeo.control.savings.chances import Estimate
from pestgeo.control.savings.line import Line, lines_of
from pestgeo.control.savings.losses import trees_lost
from pestgeo.control.savings.prospect import Prospect
from pestgeo.control.savings.split import split_budget
from pestgeo.export import line_words
from pestgeo.export.writer import ResultWriter
from pestgeo.landscape import INFESTED_TREES
from pestgeo.stages.job import Job
from pestgeo.words import about_money, first_few, money

WHOLE_AREA, OUTSIDE = "(whole area)", "(outside the zones)"
_DECIMALS = 4
#: A zone that gets this near to its aim is not warned of.
_NEARLY = 0.9
_BUDGETS, _LEAST_SHOWN = 16, 1000


def write_line(
    job: Job,
    prospect: Prospect,
    zoning: Zoning | None,
    worth: Floats | None,
    planned: Footprint,
    progress: Progress | None,
) -> None:
    job.progress("finding the budget that holds the line")
    results, config, outbreak = job.results, job.config.management, prospect.outbreak
    whole, zones = lines_of(prospect, zoning, worth, planned, job.config.seed, progress)
    row = {"zone": WHOLE_AREA, "budget": config.budget, **_figures(whole)}
    rows = [row, *(_zone_rows(outbreak, zoning, zones, config.horizon_years) if zoning else [])]
    results.table("hold_the_line", pd.DataFrame(rows).round(_DECIMALS))
    results.summarise(management={"hold_the_line": {key: row[key] for key in list(row)[2:]}})
    if progress:
        results.summarise(management={"hold_the_line": {"paid": whole.paid}})
    summary = results.catalog.summary["management"]
    results.find(f"{line_words.verdict(summary)[1]} {line_words.least_budget(summary['hold_the_line'])}")
    if zoning:
        _state_split(results, rows[1:], config.budget)
    _write_losses(job, prospect, whole)


def _state_split(results: ResultWriter, zones: list[dict[str, Any]], budget: float) -> None:
    results.find(f"The report proposes how to split {money(budget)} among the zones.")
    aimed = [zone for zone in zones if "budget_for_aim" in zone]
    if short := [f"'{zone['zone']}'" for zone in aimed if zone["share_removed"] < _NEARLY * zone["aim"]]:
        needed = sum(zone["budget_for_aim"] for zone in aimed)
        remedy = (
            "Crews cannot find or may not fell so many, whatever the budget: lower the aim."
            if math.isnan(needed)
            else f"All the aims would take about {about_money(needed)}. The plan goes by the zones' "
            "budgets, and not by their aims: give them the budgets proposed."
        )
        results.warn(f"This plan falls short of the aim in {first_few(short, 5)}. {remedy}")


def _write_losses(job: Job, prospect: Prospect, whole: Line) -> None:
    budget, least = job.config.management.budget, float(whole.least_budget(whole.share_needed)[0])
    everything = float(whole.reach.cost(whole.reach.found[-1:])[0])
    # Far enough to show where more money stops helping.
    wanted = max(100 * budget, 3 * least)
    most = max(min(wanted, everything), 3 * budget, _LEAST_SHOWN)
    steps = [
        float(f"{step:.2g}") for step in np.geomspace(min(budget or most, most / 30) / 3, most, _BUDGETS)
    ]
    without, rows = trees_lost(0, whole, prospect), []
    for amount in sorted({0, budget, *steps, *([least] if math.isfinite(least) else [])}):
        lost = trees_lost(amount, whole, prospect)
        saved = np.maximum(without - lost, 0)
        figures = {"trees_lost": lost, "trees_saved": saved, "share_saved": saved / np.maximum(without, 1e-9)}
        rows.append({"budget": amount, **_columns(figures)})
    job.results.table("trees_lost_by_budget", pd.DataFrame(rows).round(_DECIMALS))


def _figures(line: Line) -> dict[str, Any]:
    needed, removed = line.share_needed, line.share_removed
    least = line.least_budget(needed)
    figures = {"growth": line.growth, "share_needed": needed, "share_removed": removed, "least_budget": least}
    return {
        "green_trees": line.green_trees + line.felled_on_visits,
        **_columns(figures),
        "can_be_held": bool(np.isfinite(least[0])),
        "most_share": line.share_of(line.reach.found[-1:])[0],
        "chance_held": np.mean(removed >= needed),
        "chance_held_without_control": np.mean(needed == 0),
    }


def _zone_rows(outbreak: Outbreak, zoning: Zoning, zones: list[Line], years: int) -> list[dict[str, Any]]:
    split, rows = split_budget(outbreak.programme.costs.budget, zones, years), []
    for name, own, line, given in zip(
        [OUTSIDE, *zoning.names], [np.nan, *zoning.budgets], zones, split, strict=True
    ):
        row = {"zone": name, "budget": own, "green_trees": line.green_trees, "aim": line.aim}
        if line.green_trees >= INFESTED_TREES:
            proposed = line.share_of(line.reach.trees(given, line.chances.level))
            row |= _figures(line) | _columns({"proposed_share_removed": proposed})
            row |= {} if line.aim is None else _columns({"budget_for_aim": line.least_budget(line.aim)})
        elif name == OUTSIDE:
            continue
        rows.append(row | {"proposed_budget": math.floor(line.paid + given)})
    return [
        *(row for row in rows if row["zone"] != OUTSIDE),
        *(row for row in rows if row["zone"] == OUTSIDE),
    ]


def _columns(draws: dict[str, Floats]) -> dict[str, float]:
    return {
        key: value for name, each in draws.items() for key, value in Estimate.of(each).named(name).items()
    }
