"""Whether the budget is enough: the report's answer and section, and the manager's page."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import pandas as pd

from pestgeo.export import line_words as words
from pestgeo.export import weather_words, winter_words
from pestgeo.export.figures.losses import losses
from pestgeo.export.reader import Results
from pestgeo.export.report.blocks import Answer, Block, Chart, Map, Section, Table
from pestgeo.export.report.html import Briefing
from pestgeo.export.report.outlook import if_unfelled
from pestgeo.words import DASH, about, counted, money, years

_ZONES_ON_A_PAGE = 5
_RANGES = "Figures are for typical years, with 90% ranges in brackets."


def answer(results: Results) -> Answer:
    management = results.summary["management"]
    if "hold_the_line" not in management:
        return Answer("Nothing to hold", "Next to no attack is expected.")
    headline, sentence = words.verdict(management)
    if weather_words.is_notable(management):
        winter = "This winter's cold" if management["cold"]["factor"] < 1 else "This mild winter"
        sentence = f"{weather_words.cold_effect(management, winter)} {sentence}"
    return Answer(headline, f"{sentence} {words.least_budget(management['hold_the_line'])}")


def section(results: Results) -> Section | None:
    management = results.summary.get("management", {})
    if not (line := management.get("hold_the_line")):
        return None
    blocks: list[Block] = [
        " ".join(_sentences(results.summary)),
        "The line is held when next year's attack is no larger than this year's. "
        f"{_RANGES} They allow for good and bad years, for the errors of the surveys and of the forecast's "
        "total, and for beetles from elsewhere. `briefing.html` has all this on one page, to print.",
        _chart(results),
    ]
    if management["plan"]["sites"]:
        blocks.append(f"{words.saved(management)} {words.ALBERTA}")
    if line["far_share"] >= words.NOTICEABLE_SHARE:
        blocks.append(
            f"About {words.share(line['far_share'])} of each year's attack fell with no regard to where the "
            "trees of the year before stood. It may come from those trees, or from unmapped ones and other "
            "forests, which felling does not touch. The figures take half of it to come from elsewhere."
        )
    if len(zones := _zones(results)):
        caption = (
            "The zones. The proposed split funds their aims first, the highest first, and puts the rest "
            "where a dollar saves most trees. To plan by it, give the zones those budgets."
        )
        blocks += [
            Table(
                _standing(zones),
                "The share of each zone's green trees that must go, and the share that the plan removes.",
                "hold_the_line",
            )
        ]
        blocks += [Table(_split(zones), caption, "hold_the_line")]
    return Section("Is the budget enough?", blocks)


def briefing(results: Results, title: str) -> Briefing:
    management, year = results.summary["management"], results.summary["forecast_year"]
    caption = (
        f"The chance of red trees in {year} {if_unfelled(results)}, and the sites that the budget covers."
    )
    risk, verdict = Map(results.latest(f"layers/risk_{year}.tif"), caption, ["sites"]), answer(results)
    if "hold_the_line" not in management:
        return Briefing(title, verdict.figure, [verdict.text], [risk], "")
    sentences, zones = _sentences(results.summary), _zones(results)
    if "cold" in management:
        sentences.insert(1, weather_words.this_winter(results.summary))
    sentences += [words.saved(management)] if management["plan"]["sites"] else []
    blocks: list[Block] = [risk, _chart(results)]
    if len(zones):
        shown = zones.sort_values(["proposed_budget", "green_trees"]).tail(_ZONES_ON_A_PAGE).sort_index()
        rows = _standing(shown).assign(
            Aim=shown["aim"].map(words.share), Proposed=shown["proposed_budget"].map(words.brief_dollars)
        )
        which = "zones" if len(shown) == len(zones) else f"main {len(shown)} of {len(zones)} zones"
        blocks.append(Table(rows, f"The {which}, and a proposed split of {money(management['budget'])}."))
    footnote = f"The line is held when next year's attack is no larger than this year's. {_RANGES}"
    return Briefing(title, verdict.figure, sentences, blocks, footnote)


def _sentences(summary: Mapping[str, Any]) -> list[str]:
    management = summary["management"]
    line = management["hold_the_line"]
    trees = f"About {about(line['green_trees'])} trees are attacked and still green."
    if winter_words.is_under_way(summary):
        winter = summary["winter"]
        low, high = map(about, winter["expected_trees_interval"])
        trees = f"About {about(line['green_trees'])} trees ({low} to {high}) were attacked. "
        trees += winter_words.work(winter)
    return [
        f"{trees} {words.growth(line)}",
        words.verdict(management)[1],
        words.least_budget(line),
        words.chance(line),
    ]


def _chart(results: Results) -> Chart:
    management = results.summary["management"]
    first, count = management["year"] + 1, management["horizon_years"]
    span, table = years(range(first, first + count)), results.table("trees_lost_by_budget")
    return Chart(
        partial(losses, table, management["budget"], management["hold_the_line"]["least_budget"], span),
        f"What {counted(count, 'winter')} of each budget would leave, if it may be spent in any zone.",
        ["trees_lost_by_budget"],
    )


def _zones(results: Results) -> pd.DataFrame:
    return results.table("hold_the_line")[1:]


def _standing(zones: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Zone": zones["zone"].astype(str),
            "Growth a year": _ranged(zones, "growth", about),
            "Must go": _ranged(zones, "share_needed", words.share),
            "Removed": _ranged(zones, "share_removed", words.share),
            "Least budget": _ranged(zones, "least_budget", words.brief_dollars),
        }
    )


def _split(zones: pd.DataFrame) -> pd.DataFrame:
    aimed = zones[zones["aim"].notna()]
    return pd.DataFrame(
        {
            "Zone": zones["zone"].astype(str),
            "Green trees": zones["green_trees"].map(about),
            "Aim": zones["aim"].map(words.share),
            "Budget for the aim": _ranged(aimed, "budget_for_aim", words.brief_dollars).reindex(zones.index),
            "Own budget": zones["budget"].map(money),
            "Proposed budget": zones["proposed_budget"].map(money),
            "Share then removed": _ranged(zones, "proposed_share_removed", words.share),
        }
    )


def _ranged(zones: pd.DataFrame, name: str, say: Callable[[float], str]) -> pd.Series:
    """A zone with next to no green trees has no figures."""
    rows = (
        {key: None if pd.isna(value) else value for key, value in row.items()} for _, row in zones.iterrows()
    )
    return pd.Series(
        [DASH if row["growth"] is None else words.ranged(row, name, say) for row in rows], zones.index, object
    )
