"""The report's section on the plan, and its answer to what the budget buys."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd

from pestgeo.export import line_words
from pestgeo.export.crew_files import BY_BLOCK, STEPS
from pestgeo.export.figures import plan as charts
from pestgeo.export.reader import Results
from pestgeo.export.report.blocks import Answer, Block, Chart, Items, Map, Section, Table
from pestgeo.export.winter_words import is_under_way
from pestgeo.words import DASH, about, about_money, counted, listed, money, number, percent

_ROWS_SHOWN = 10


def answer(results: Results) -> Answer:
    summary = results.summary["management"]
    budget, plan, removed = money(summary["budget"]), summary["plan"], summary["trees_removed"]
    if is_under_way(results.summary):
        budget = f"the {money(results.summary['winter']['budget_left'])} left"
    if not plan["sites"]:
        return Answer("No sites", f"With {budget}, the plan is empty: {plan['why_empty']}.")
    text = (
        f"{budget.replace('the', 'The')} sends crews to about {counted(plan['sites'], 'site')}, to remove "
        f"{about(removed['low'])} to {about(removed['high'])} infested trees. {line_words.saved(summary)}"
    )
    return Answer(
        f"About {about(removed['mean'])}{' more' * is_under_way(results.summary)} trees felled", text
    )


def section(results: Results) -> Section | None:
    if not (summary := results.summary.get("management")):
        return None
    blocks: list[Block] = [answer(results).text]
    if summary["plan"]["sites"]:
        blocks += _sites(results, summary) + _blocks_of_work(results, summary)
        blocks += _why_spread(results, summary) + _strategies(results, summary)
    if "closed_loop" in summary:
        blocks += _years_ahead(results, summary["closed_loop"])
    return Section("Where to send the crews", blocks)


def _sites(results: Results, summary: Mapping[str, Any]) -> list[Block]:
    first = results.table("plan")[:_ROWS_SHOWN]
    shown = {
        "Rank": first["rank"],
        "Latitude": [f"{degrees:.5f}" for degrees in first["latitude"]],
        "Longitude": [f"{degrees:.5f}" for degrees in first["longitude"]],
        "Risk": first["risk"].map(percent),
        "Expected in the cell": first["expected_trees"].map(about),
        **({"Found, to fell": first["found_standing"].map(number)} if "found_standing" in first else {}),
        "Follow up from": first["follow_up_from"].map(number),
        "Trees to remove": first["trees_to_remove"].map(about),
        "Cost": first["cost"].map(money),
    }
    benefit = "removed now" if summary["benefit"] == "trees_removed" else "saved in later years"
    return [
        Map(
            f"layers/priority_{summary['year']}.tif",
            f"Where a dollar does most, in trees {benefit}, and the sites that the budget covers.",
            ["sites"],
        ),
        Table(
            pd.DataFrame(shown),
            "The first sites. Trees to remove and cost include the follow-up. All sites are in plan.gpkg, "
            "and in plan.gpx for the crews' GPS.",
            "plan",
        ),
        Items("The crews' rule, also in crew_card.txt", STEPS),
    ]


def _blocks_of_work(results: Results, summary: Mapping[str, Any]) -> list[Block]:
    if "blocks" not in summary["plan"]:  # The results of an earlier release.
        return []
    first = results.table("blocks")[:_ROWS_SHOWN]
    shown = {
        "Block": first["block"],
        "Sites": first["sites"],
        "Best rank": first["first_rank"],
        "Crew days": first["days"].map(about),
        "Route, km": first["route_km"].map("{:.1f}".format),
        "Trees to remove": first["trees_to_remove"].map(about),
        "Cost": first["cost"].map(money),
    }
    return [
        f"The sites make {counted(summary['plan']['blocks'], 'block')} of work. {BY_BLOCK}",
        Table(pd.DataFrame(shown), "The first blocks. Outlines and routes are in plan.gpkg.", "blocks"),
    ]


def _why_spread(results: Results, summary: Mapping[str, Any]) -> list[Block]:
    year, likeness, first = summary["year"], summary["likeness"], results.table("plan").iloc[0]
    return [
        "The list skips high cells near a listed site, on purpose. If the site is rich, follow-up takes the "
        "crew to them anyway. If it is poor, they probably are too: going by the earlier surveys, a poor "
        f"visit lowers the cells beside it by {percent(likeness['beside'])}, and that halves with every "
        f"further {about(math.log(2) * likeness['reach_m'])} m. So the next first visit keeps its distance.",
        Map(
            f"layers/priority_{year}.tif",
            "Close up on site 1. Within a ring, a poor visit lowers every cell by a quarter or more, so a "
            "second site is listed there only if it still beats all other ground.",
            ["sites", "site_surroundings"],
            (first["x"], first["y"]),
        ),
    ]


def _strategies(results: Results, summary: Mapping[str, Any]) -> list[Block]:
    replay, tables = summary.get("replay"), ["management_strategies"]
    caption = (
        "The strategies compared, with the range of 90% of the simulated winters. The simulation takes the "
        "forecast as true, and so favours the plan."
    )
    if replay:
        tables.append("management_replay")
        caption += " The replay does not: each year's crews knew only the earlier surveys."
    left = results.summary.get("winter", {}).get("budget_left", summary["budget"])
    simulated, *replayed = map(results.table, tables)
    return [
        Chart(
            partial(charts.winters, results.table("management_winters"), left),
            f"{counted(summary['replicates'], 'simulated winter')}. The budget is never exceeded.",
            ["management_winters"],
        ),
        Chart(partial(charts.budgets, simulated, replayed[0] if replayed else None), caption, tables),
    ]


def _years_ahead(results: Results, loop: Mapping[str, Any]) -> list[Block]:
    table = results.table("management_closed_loop")
    own = table[table["budget_multiple"] == 1]

    def with_interval(column: str, words: Any) -> list[str]:
        limits = zip(own[column], own[f"{column}_low"], own[f"{column}_high"], strict=True)
        return [
            DASH
            if pd.isna(mean)
            else f"{words(mean)} ({words(low)} {'or more' if pd.isna(high) else f'to {words(high)}'})"
            for mean, low, high in limits
        ]

    shown = {
        "Strategy": [charts.STRATEGIES[name][0] for name in own["strategy"]],
        "Trees removed": own["trees_removed"].map(about),
        "Trees saved": with_interval("trees_saved", about),
        "Cost of each tree saved": with_interval("cost_per_tree_saved", about_money),
    }
    where = "" if loop["whole_map"] else " in the block where the plan spends most"
    saved, attacked = loop["trees_saved"]["risk_guided"], loop["trees_attacked_without_control"]
    saving = f"about {about(round(saved))}" if saved >= 1 else "less than one"
    return [
        f"Following such plans for {counted(loop['years'], 'winter')} at {money(loop['budget'])} "
        f"each{where} would save {saving} of the {about(attacked)} trees that the flights after "
        "them would otherwise kill. That rests on the growth for each tree left standing in your "
        "surveys, and on the pine that remains. No trial of control in this forest confirms it.",
        "Where pine is running out, other beetles kill much of what felling spares, so felling the most "
        "trees need not save the most. The key management.benefit chooses which the plan seeks.",
        Chart(
            partial(charts.futures, table),
            f"Trees saved against no control, over {loop['replicates']} simulated futures. Bars are 90% "
            "ranges, with good and bad years and the model's errors. Those move all strategies alike, so "
            "their order is surer than the bars suggest.",
            ["management_closed_loop", "management_closed_loop_years"],
        ),
        Table(pd.DataFrame(shown), f"At {money(loop['budget'])} a winter.", "management_closed_loop"),
        *_too_few_futures(loop),
    ]


def _too_few_futures(loop: Mapping[str, Any]) -> list[str]:
    names = [f"“{charts.STRATEGIES[name][0]}”" for name in loop["too_few_futures"]]
    if not names:
        return []
    which = "any strategy" if len(names) == len(loop["trees_saved"]) else listed(names)
    return [
        f"{loop['replicates']} futures are too few for the range of {which} to mean much: other futures "
        "could give quite other trees saved. The plan does not rest on them. Before you quote those "
        "figures, raise management.closed_loop.replicates; four times as many halve the error."
    ]
