"""The report's section on functional responses and goals."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pestgeo.export.figures import response as charts
from pestgeo.export.reader import Results
from pestgeo.export.report.blocks import Block, Chart, Section, Table
from pestgeo.words import about, about_money, listed, money, number, percent

_CREWS = {
    "red_top": "crews that start from red trees",
    "adaptive": "crews that start anywhere and follow their finds",
    "random_a": "crews that search random quadrats until one is empty",
    "random_b": "crews that search random cells",
}
_TYPES = {
    "I": "The share that they remove is the same at every density (type I).",
    "I/II": "The share that they remove holds until the money runs out, and then falls (type I/II).",
    "II": "The denser the infestation, the smaller the share that they remove (type II).",
    "III": "The share that they remove rises at first, so a sparse infestation tends to escape (type III).",
}


def section(results: Results) -> Section | None:
    if not (summary := results.summary.get("response")):
        return None
    curves, goals = results.table("response_curves"), results.table("response_goals")
    records = results.table_if_any("response_records")
    blocks: list[Block] = [
        "This section is about an idealised forest with the survey's clustering. The plan has the figures "
        f"for the real map. {curve_sentence(curves, summary)}",
        " ".join(goal_sentences(goals, summary)),
        Chart(
            partial(charts.curves, curves, summary, records),
            f"Trees removed from a simulated {number(summary['area_ha'])} ha. The bands hold 90, 95 and 99% "
            "of the winters. Holling's equation is what searching at random would remove.",
            ["response_curves", *(["response_records"] if records is not None else [])],
        ),
        Chart(
            partial(charts.goals, goals, results.table("response_returns"), summary),
            f"Goals for all {number(summary['whole_area_ha'])} ha.",
            ["response_goals", "response_returns"],
        ),
    ]
    if records is not None:
        blocks.insert(3, records_sentence(records))
    if "survey" in summary:
        blocks += _pattern(results, summary["survey"])
    return Section("What a budget can achieve", blocks)


def curve_sentence(curves: pd.DataFrame, summary: Mapping[str, Any]) -> str:
    own = curves[np.isclose(curves["budget"], summary["budget"])]
    sparse, dense = own.iloc[[0, -1]].itertuples()
    return (
        f"With {money(summary['budget'])} for {number(summary['area_ha'])} ha, {_CREWS[summary['strategy']]} "
        f"remove on average {about(sparse.trees_removed)} trees at a density of {about(sparse.trees_per_ha)} "
        f"infested trees a hectare, and {about(dense.trees_removed)} at {about(dense.trees_per_ha)}. "
        f"{_TYPES.get(summary['type'], '')}"
    ).strip()


def records_sentence(records: pd.DataFrame) -> str:
    inside = (records["within_band"] <= 0.95).sum()
    return (
        f"Your control records within the range of 95% of the simulated winters: {inside} of {len(records)}."
    )


def goal_sentences(goals: pd.DataFrame, summary: Mapping[str, Any]) -> list[str]:
    """For each goal, whether it can be met at the user's density or, if there is none, over the range."""
    if present := summary["trees_per_ha"]:
        goals = goals[np.isclose(goals["trees_per_ha"], present, atol=0)]
    names = charts.goal_names(summary)
    return [f"{name}: {_verdict(goals[goals['goal'] == goal])}." for goal, name in names.items()]


def _verdict(rows: pd.DataFrame) -> str:
    met = rows[rows["can_be_met"]]
    if met.empty:
        return f"no budget is enough, since this strategy removes {percent(rows['best_share'].max())} at most"
    densest = met.iloc[-1]
    cost = f"about {about_money(densest.least_budget)}" if densest.share_needed else "no control"
    verdict = f"at {about(densest.trees_per_ha)} infested trees a hectare this needs {cost}"
    if unmet := [about(density) for density in rows.loc[~rows["can_be_met"], "trees_per_ha"]]:
        verdict += f"; at {unmet[0]}{f' to {unmet[-1]}' if unmet[1:] else ''} no budget is enough"
    return verdict


def lesson_sentences(from_red: pd.DataFrame, anywhere: pd.DataFrame, goals: pd.DataFrame) -> list[str]:
    """What money can do for crews that start from red trees, and for crews that start anywhere."""
    ends = goals.iloc[[0, -1]]
    limits = (
        f"{percent(end.best_share)} at {about(end.trees_per_ha)} a hectare" for end in ends.itertuples()
    )
    sentences = [
        "Crews that start from red trees stop when they run out of them, so the most that any budget removes "
        f"of the infested trees is {listed(limits)}."
    ]
    if from_red["budget"].nunique() > 1:
        gains = " ".join(_gain(from_red, density) for density in ends["trees_per_ha"])
        sentences += [
            f"More money helps them only where they find more than they can pay to fell. {gains}",
            "Crews that start anywhere, and search until the money is spent, gain from it even where trees "
            f"are few. {_gain(anywhere, ends['trees_per_ha'].iloc[0])}",
        ]
    return sentences


def _gain(curves: pd.DataFrame, density: float) -> str:
    rows = curves[np.isclose(curves["trees_per_ha"], density, atol=0)].iloc[[0, -1]].itertuples()
    removed = (f"{money(row.budget)} removes {about(row.trees_removed)} trees" for row in rows)
    return f"At {about(density)} a hectare, {listed(removed)}."


def _pattern(results: Results, survey: Mapping[str, Any]) -> list[Block]:
    rates = results.table_if_any("response_patchiness_curves")
    clumping = f"k = {about(survey['clumping'])}" if survey["clumping"] else "no more clumped than at random"
    blocks: list[Block] = [
        Chart(
            partial(charts.pattern, results.table("response_pair_correlation"), rates),
            f"In {survey['name']}, clusters hold about {about(survey['trees_per_cluster'])} trees at a mean "
            f"{about(survey['cluster_radius_m'])} m from their centre ({survey['spread']} spread; cell "
            f"counts: {clumping}).",
            ["response_pair_correlation", *(["response_patchiness_curves"] if rates is not None else [])],
        )
    ]
    if rates is not None:
        table = results.table("response_patchiness")
        shown = {
            "Trees and crews": [charts.SCENARIOS[name][0] for name in table["scenario"]],
            "Trees for $1,000": table["trees_per_1000"].map(about),
            "Times the rate for even trees": table["relative_rate"].map(about),
            "Stabilising up to (trees a hectare)": table["stabilising_to_per_ha"].map(about),
        }
        caption = (
            "Nachman's model at the surveyed density. Where crews do not gather, every cell gets the same "
            "money. Control is stabilising where each tree's chance of removal rises as the infestation "
            "grows."
        )
        blocks.append(Table(pd.DataFrame(shown), caption, "response_patchiness"))
    return blocks
