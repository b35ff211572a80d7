"""The report's section on the plan, and its answer to what the budget buys."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from pestgeo.export.figures import plan as charts
from pestgeo.export.reader import Results
from pestgeo.export.report.blocks import Answer, Block, Chart, Map, Section, Table
from pestgeo.export.words import DASH, about, counted, money, number, percent, years

_SITES_SHOWN = 10


def answer(results: Results) -> Answer:
    summary = results.summary["management"]
    budget, plan, removed = money(summary["budget"]), summary["plan"], summary["trees_removed"]
    if not plan["sites"]:
        return Answer("No sites", f"With {budget}, the plan is empty: {plan['why_empty']}.")
    text = (
        f"{budget} sends crews to {counted(plan['sites'], 'site')} and should remove "
        f"{about(removed['low'])} to {about(removed['high'])} infested trees, or "
        f"{percent(summary['share_removed'])} of those expected."
    )
    replay = summary.get("replay")
    if replay and replay["trees_removed"]["red_top"] and summary["benefit"] == "trees_removed":
        lead = replay["trees_removed"]["risk_guided"] / replay["trees_removed"]["red_top"]
        text += f" On past surveys such plans removed {lead:.1f} times as many as working from red trees."
    return Answer(f"About {about(removed['mean'])} trees felled", text)


def section(results: Results) -> Section | None:
    if not (summary := results.summary.get("management")):
        return None
    blocks: list[Block] = [answer(results).text]
    if summary["plan"]["sites"]:
        blocks += _sites(results, summary) + _strategies(results, summary)
    if "closed_loop" in summary:
        blocks += _years_ahead(results, summary["closed_loop"])
    return Section("Where to send the crews", blocks)


def _sites(results: Results, summary: Mapping[str, Any]) -> list[Block]:
    first = results.table("plan")[:_SITES_SHOWN]
    shown = {
        "Rank": first["rank"],
        "Latitude": [f"{degrees:.5f}" for degrees in first["latitude"]],
        "Longitude": [f"{degrees:.5f}" for degrees in first["longitude"]],
        "Chance of infestation": first["risk"].map(percent),
        "Expected trees": first["expected_trees"].map(about),
        "Cost": first["cost"].map(money),
        "Running cost": first["running_cost"].map(money),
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
            "The first sites. All are in plan.gpkg, and in plan.gpx for the crews' GPS.",
            "plan",
        ),
        "Crews work down the list. Attack comes in patches, so after a good find they search the cells "
        "beside it before going on, and may not reach every site. If they find little, the money goes on to "
        "the reserve sites.",
        Chart(
            charts.winters(results.table("management_winters"), summary["budget"]),
            f"{counted(summary['replicates'], 'simulated winter')}. The budget is never exceeded.",
            ["management_winters"],
        ),
    ]


def _strategies(results: Results, summary: Mapping[str, Any]) -> list[Block]:
    replay, tables = summary.get("replay"), ["management_strategies"]
    caption = (
        "The strategies compared, with the range of 90% of the simulated winters. The simulation takes the "
        "forecast as true, and so favours the plan."
    )
    blocks: list[Block] = []
    if replay:
        tables.append("management_replay")
        caption += " The replay does not: each year's crews knew only the earlier surveys."
        blocks.append(
            f"On the surveys of {years(replay['years'])}, plans that seek the most trees would have removed "
            f"{number(replay['trees_removed']['risk_guided'])} of {number(replay['trees_present'])} "
            f"infested trees. Their simulations beforehand promised {number(replay['trees_promised'])}."
        )
    simulated, *replayed = map(results.table, tables)
    return [*blocks, Chart(charts.budgets(simulated, replayed[0] if replayed else None), caption, tables)]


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
        "Cost of each tree saved": with_interval(
            "cost_per_tree_saved", lambda cost: money(float(f"{cost:.2g}"))
        ),
    }
    where = "" if loop["whole_map"] else " in the block where the plan spends most"
    saved, attacked = loop["trees_saved"]["risk_guided"], loop["trees_attacked_without_control"]
    saving = f"about {about(round(saved))}" if saved >= 1 else "less than one"
    return [
        f"Following such plans for {counted(loop['years'], 'winter')} at {money(loop['budget'])} "
        f"each{where} would save {saving} of the {about(attacked)} trees that the flights after "
        "them would otherwise kill. That rests on the spread model alone: no survey shows what felling "
        "would have changed.",
        "Felling the most trees need not save the most: the model weighs what each tree's beetles would go "
        "on to kill. The key management.benefit chooses which of the two the plan seeks.",
        Chart(
            charts.futures(table),
            f"Trees saved against no control, over {loop['replicates']} simulated futures. Bars are 90% "
            "intervals for the mean in average years. Good and bad years for the beetles, and the model's "
            "own error, are not in them.",
            ["management_closed_loop", "management_closed_loop_years"],
        ),
        Table(pd.DataFrame(shown), f"At {money(loop['budget'])} a winter.", "management_closed_loop"),
    ]
