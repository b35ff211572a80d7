"""The report's section on the ground visits so far, and on the sample."""

import pandas as pd

from pestgeo.export import winter_words as words
from pestgeo.export.reader import Results
from pestgeo.export.report.blocks import Answer, Block, Map, Section, Table
from pestgeo.words import DASH, about, about_money, counted, money, number, percent

_VISITS = ("visit_points", "visit_polygons")


def answer(results: Results) -> Answer:
    winter = results.summary["winter"]
    low, high = winter["expected_trees_interval"]
    return Answer(
        f"About {about(winter['expected_trees'])} trees",
        f"The forecast said {about(winter['forecast_trees'])}. After the visits, the "
        f"{percent(winter['interval_level'])} range is {about(low)} to {about(high)} trees. "
        + words.work(winter),
    )


def section(results: Results) -> Section | None:
    if not words.is_under_way(results.summary):
        return Section("The September sample", blocks) if (blocks := _sample(results)) else None
    winter, year, table = results.summary["winter"], results.summary["forecast_year"], results.table("winter")
    left = f"About {about(winter['trees_left'])} are still standing"
    if winter["found_standing"] >= 1:
        left += f", and {number(round(winter['found_standing']))} of those are found and await felling"
    blocks = [
        f"{words.found(winter)} {words.total(winter)} {words.work(winter)} {left}.",
        "Crews go where most is expected, and on to where they find it. So their finds tell much about the "
        "ground nearby, and less about the whole; only a sample pins the total down. The list, the budget's "
        "effect and the years ahead all follow the visits. The forecast as issued stays as it is, and is the "
        "one that next year's survey will score.",
        Table(_by_zone(table), "Found against expected, and what is left.", "winter"),
        Map(
            f"layers/updated_expected_{year}.tif",
            "The green trees that are expected to be still standing, and the visits so far.",
            _VISITS,
        ),
    ]
    if winter["green_to_red"] is not None:
        blocks.append(
            f"Where crews counted red trees too, they found {number(winter['green_to_red'], 2)} green for "
            f"each of {number(round(winter['red_counted']))} red. That ratio misses attack away from red "
            "trees, so the total is not worked out from it alone."
        )
    return Section("The winter so far", [*blocks, *_sample(results)])


def _by_zone(table: pd.DataFrame) -> pd.DataFrame:
    ranges = zip(table["expected_trees"], table["trees_low"], table["trees_high"], strict=True)
    columns = {
        "Zone": table["zone"].astype(str),
        "Forecast": table["forecast_trees"].map(about),
        "Attack, updated": [f"{about(trees)} ({about(low)} to {about(high)})" for trees, low, high in ranges],
        "Expected to find": table["expected_to_find"].map(about),
        "Found": table["found"].round(),
        "Felled": table["felled"].round(),
        "Removed": table["share_removed"].map(percent),
        "Standing": table["trees_left"].map(about),
        "Spent": table["spent"].map(money),
    }
    if table["green_to_red"].notna().any():
        columns["Green to red"] = [
            DASH if pd.isna(each) else number(each, 2) for each in table["green_to_red"]
        ]
    return pd.DataFrame(columns)


def _sample(results: Results) -> list[Block]:
    if not (sample := results.summary.get("sample")):
        return []
    plots = f"{counted(sample['plots'], 'plot')} of {number(sample['plot_ha'])} ha"
    if sample["plots_done"]:
        return [
            f"Of the sample's {plots}, crews have counted {number(sample['plots_done'])}, and "
            f"{number(sample['plots_with_finds'])} had green trees. Searching them cost "
            f"{about_money(sample['spent'])}, which is not taken from the budget."
        ]
    return [
        f"Counting {plots} would cost about {about_money(sample['cost'])}, on top of the budget. If the "
        f"forecast is about right, {about(sample['finds_expected'])} will have green trees, and the range of "
        f"the year's total will narrow from a factor of {number(sample['range_factor_without'], 2)} either "
        f"way to about {number(sample['range_factor'], 2)}. If time is short, count them in order of number: "
        "the first so many are well spread too.",
        Map(
            f"layers/expected_{results.summary['forecast_year']}.tif",
            "The plots, also in plan.gpkg and sample.gpx. They lie thicker where more trees are expected.",
            ["sample"],
        ),
    ]


def years_ahead(results: Results) -> list[Block]:
    if (ahead := results.table_if_any("updated_projection")) is None:
        return []
    rows = {
        "Survey year": ahead["year"].astype(str),
        "Expected trees": ahead["expected_trees"].map(about),
        "Range": [f"{about(row.trees_low)} to {about(row.trees_high)}" for row in ahead.itertuples()],
    }
    caption = "The same after this winter's visits and felling, if no more are felled."
    return [Table(pd.DataFrame(rows), caption, "updated_projection")]
