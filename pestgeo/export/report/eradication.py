"""The report's section on eradication."""

from functools import partial
from typing import Any

import pandas as pd

from pestgeo.export.figures import eradication as charts
from pestgeo.export.reader import Results
from pestgeo.export.report.blocks import Block, Chart, Map, Section, Table
from pestgeo.words import about, money, percent

_PATCHES = "eradication_patches"
_SHOWN = 10
_MOST_DRAWN = 300


def section(results: Results) -> Section | None:
    summary = results.summary.get("eradication")
    if summary is None:
        return None
    blocks: list[Block] = [summary["statement"]]
    if summary["patches"]:
        blocks += _patches(results, summary)
    if "pest" in summary:
        blocks += _pest(results, summary["pest"])
    return Section("Eradication", blocks)


def _patches(results: Results, summary: dict[str, Any]) -> list[Block]:
    patches = results.table(_PATCHES)
    first = patches.head(_SHOWN)
    rows = {
        "Patch": first.patch,
        "Red trees": first.red_trees.map(about),
        "Green trees expected": first.green_trees.map(about),
        "Share to remove": first.share_to_remove.map(percent),
        "Cost": first.cost.map(money),
        "None left if treated": first.success.map(percent),
        "If left alone": first.success_untreated.map(percent),
    }
    if summary["allee_threshold"] is not None:
        rows["Reinvasion"] = first.reinvasion.map(percent)
    blocks: list[Block] = [summary["goal_statement"], summary["record_statement"]]
    if results.has(risk := f"layers/risk_{results.summary.get('forecast_year')}.tif"):
        blocks.append(Map(risk, "The isolated patches, over next year's risk.", overlays=[_PATCHES]))
    some = "Each patch" if len(patches) <= _MOST_DRAWN else f"The first {_MOST_DRAWN} patches"
    caption = "The patches where a dollar adds most to the chance that no green tree is left this winter."
    if "Reinvasion" in rows and not summary["surveys_can_tell"]:
        caption += " Reinvasion rests on an Allee threshold, and the surveys cannot tell if there is one."
    return [
        *blocks,
        Table(pd.DataFrame(rows), caption, _PATCHES),
        Chart(
            partial(charts.patches, patches.head(_MOST_DRAWN)), f"{some}, treated and left alone.", [_PATCHES]
        ),
    ]


def _pest(results: Results, pest: dict[str, Any]) -> list[Block]:
    tables = ["eradication_thresholds", "eradication_frontier"]
    thresholds, campaigns = map(results.table, tables)
    blocks: list[Block] = [
        "A separate calculation, not on the map, is for a pest whose females must find a mate. "
        f"{pest['statement']} {pest.get('caveat', '')}".strip(),
        Chart(
            partial(charts.frontier, thresholds, campaigns, pest["density"]),
            "Treatment raises the density that the pest needs to persist. Only campaigns that are cheaper "
            "than every quicker one are shown.",
            [*tables, "eradication_plans"],
        ),
    ]
    if "experiment" in pest:
        tables = ["eradication_posterior", "eradication_extinction"]
        blocks.append(
            Chart(partial(charts.extinction, *map(results.table, tables)), pest["experiment"], tables)
        )
    return blocks
