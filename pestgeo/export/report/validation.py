"""How such forecasts did in past years, and what the years after the next may hold."""

from functools import partial
from typing import Any

import pandas as pd

from pestgeo.export.figures.validation import LABELS, skill_chart, years_chart
from pestgeo.export.reader import Results
from pestgeo.export.report import winter
from pestgeo.export.report.blocks import Answer, Block, Chart, Map, Section, Table
from pestgeo.export.rival_words import RIVALS, chance, ranges_held
from pestgeo.words import DASH, about, listed, number, percent, years


def answer(results: Results) -> Answer:
    record = results.summary["hindcast"]
    auc, caught = record["auc"], record["caught_top_10"]
    if auc["risk"] is None:
        return Answer(
            "Untested", "No past survey could test it. Check the map on the ground before you spend on it."
        )
    when = (
        f"In {years(record['years'])}"
        if record["method"] == "years"
        else f"In parts of the survey of {record['years'][0]}"
    )
    lead = record["against_best_rule"]
    rival = lead["rule"]
    text = (
        f"{when}, the riskiest tenth of the pine held {percent(caught['risk'])} of the red trees, against "
        f"{percent(caught[rival])} for {RIVALS[rival]}. Ranking score (AUC) {auc['risk']:.2f}, against "
        f"{auc[rival]:.2f}{', which could be chance' if lead['could_be_chance'] else ''}."
    )
    if record["method"] == "blocks":
        text += " This is a kinder test than a whole year ahead."
    if better := record["beaten_by"]:
        rivals = listed(RIVALS[name] for name in better)
        return Answer(
            "Beaten by a simpler map", f"Over all cells, {rivals} ranked better than this forecast. {text}"
        )
    return Answer(f"{percent(caught['risk'])} of trees in 10% of the area", text)


def section(results: Results) -> Section:
    record, cuts = results.summary["hindcast"], results.summary["roc"]
    blocks: list[Block] = [_method(record)]
    if record["years"]:
        blocks.append(_scores(record, results.summary["forecast"]["model"]))
    if lead := record.get("against_best_rule"):
        blocks.append(
            f"The best simple map was {RIVALS[lead['rule']]}, and the forecast's AUC less its AUC was "
            f"{lead['auc_lead']:.3f}. {chance(lead, 3)}"
        )
    if cuts["held_out"]:
        curves, reliability = (_rivals_once(results, f"hindcast_{name}") for name in ("roc", "reliability"))
        caption = (
            "All the held-out forecasts together. Left: the nearer a curve is to the top left, the better it "
            "ranks cells. Right: probabilities are true where they follow the diagonal."
        )
        blocks.append(
            Chart(
                partial(skill_chart, curves, reliability, cuts),
                caption,
                ["hindcast_roc", "hindcast_reliability"],
            )
        )
    if len(record["years"]) > 1:
        chart = partial(years_chart, _rivals_once(results, "hindcast_scores"))
        blocks.append(Chart(chart, "Each held-out year on its own.", ["hindcast_scores"]))
    if results.has_table("hindcast_totals"):
        blocks.append(_totals(results))
    last = cuts["confusion"]
    caption = (
        f"The {'held-out' if last['held_out'] else 'in-sample'} forecast of {last['year']}, cut at Youden's "
        f"threshold: {number(last['hits'])} hits, {number(last['misses'])} misses and "
        f"{number(last['false_alarms'])} false alarms."
    )
    blocks += [_thresholds(cuts), Map(f"layers/confusion_{last['year']}.tif", caption)]
    return Section("How far to trust the forecast", blocks)


def years_ahead(results: Results) -> Section | None:
    ahead = results.table("projection")
    if len(ahead) < 2:
        return None
    first, last = ahead["year"].min(), ahead["year"].max()
    level = percent(results.summary["forecast"]["interval_level"])
    rows = pd.DataFrame(
        {
            "Survey year": str(row.year),
            "Expected trees": about(row.expected_trees),
            f"{level} range": f"{about(row.trees_low)} to {about(row.trees_high)}",
            f"Since {first}": about(row.cumulative_trees),
            f"Its {level} range": f"{about(row.cumulative_low)} to {about(row.cumulative_high)}",
            "Pine lost": percent(row.share_of_pine_lost),
        }
        for row in ahead.itertuples()
    )
    blocks: list[Block] = [
        f"If nothing is felled, {number(results.summary['projection']['replicates'])} simulated futures "
        "give these totals. They allow for good and bad years, for chance, and for the pine being used up. "
        "The ranges are sized from the errors of past forecasts, and widen for later years. The hindcasts "
        "test only the forecast for one year ahead.",
        Table(rows, "Red trees in the years ahead, without control.", "projection"),
        *winter.years_ahead(results),
        Map(
            results.latest(f"layers/risk_{last}.tif"),
            f"The chance that the {last} survey finds red trees in each cell.",
        ),
    ]
    return Section(f"The years to {last}", blocks)


def _rivals_once(results: Results, table: str) -> pd.DataFrame:
    """The published model is no rival when it is the forecast."""
    rows = results.table(table)
    return rows[rows["forecast"] != results.summary["forecast"]["model"]]


def _method(record: dict[str, Any]) -> str:
    if record["method"] == "none":
        return "No survey could be held out, so the forecast is untested."
    if record["method"] == "blocks":
        return (
            f"There are too few surveys to hold out a whole year. So the {record['years'][0]} survey was "
            "cut into square blocks, and each quarter of them was forecast by a model fitted to the "
            "others. That model knew how bad the year was elsewhere, which a real forecast cannot: expect "
            "less than these scores."
        )
    return (
        f"For {years(record['years'])}, each model was fitted again to the earlier surveys alone, and its "
        "forecast was scored against that year's survey, over the surveyed cells with pine. These scores "
        "are held out."
    )


def _scores(record: dict[str, Any], model: str) -> Table:
    def fixed(value: float | None, places: int) -> str:
        return DASH if value is None else f"{value:.{places}f}"

    rows = pd.DataFrame(
        {
            "Forecast": label,
            "AUC": fixed(record["auc"][name], 3),
            "Average precision": fixed(record["average_precision"][name], 3),
            "Brier skill": fixed(record["brier_skill"][name], 3),
            "Log loss": fixed(record["log_loss"][name], 4),
            **{f"Trees in top {top}%": percent(record[f"caught_top_{top}"][name]) for top in (1, 5, 10)},
            "Cells expected": about(record["predicted_cells"][name]),
        }
        for name, label in LABELS.items()
        if name != model
    )
    caption = (
        "Mean held-out scores. AUC is 0.5 for guessing and 1 for a perfect ranking. Brier skill above 0 "
        "beats giving every cell last year's infested share. Lower log loss is better. On average "
        f"{about(record['infested_cells']['risk'])} cells were found infested."
    )
    return Table(rows, caption, "hindcast_scores")


def _totals(results: Results) -> Table:
    level = percent(results.summary["forecast"]["interval_level"])
    rows = pd.DataFrame(
        {
            "Survey year": str(row.year),
            "Trees forecast": about(row.predicted_trees),
            f"{level} range": f"{about(row.trees_low)} to {about(row.trees_high)}",
            "Trees surveyed": about(row.observed_trees),
            "Within the range": row.within_range,
        }
        for row in results.table("hindcast_totals").itertuples()
    )
    caption = (
        "Totals on the surveyed pine. Each range is sized from the errors of the forecasts before it, and "
        f"starts wide. {ranges_held(results.summary['hindcast'])}"
    )
    return Table(rows, caption, "hindcast_totals")


def _thresholds(cuts: dict[str, Any]) -> Table:
    rows = pd.DataFrame(
        {
            "Class layer": label,
            "At risk from": percent(cuts[name]["threshold"]),
            "Infested cells flagged": percent(cuts[name]["hit_rate"]),
            "Clean cells flagged": percent(cuts[name]["false_alarm_rate"]),
        }
        for name, label in (("youden", "Youden"), ("topleft", "Top left"))
    )
    origin = "the held-out forecasts" if cuts["held_out"] else "the forecast's own probabilities, untested"
    return Table(rows, f"The thresholds behind the two class layers, from {origin}.")
