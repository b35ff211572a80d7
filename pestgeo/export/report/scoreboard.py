"""The report's first answer: whether the plan beat the simple rules on past surveys."""

from functools import partial

import pandas as pd

from pestgeo.export.figures.plan import replayed_years
from pestgeo.export.reader import Results
from pestgeo.export.report.blocks import Answer, Chart, Section, Table
from pestgeo.export.rival_words import chance, plan_against_rules, simple_rule
from pestgeo.words import DASH, money, number, years


def answer(results: Results) -> Answer:
    management = results.summary["management"]
    if "replay" not in management:
        return Answer("Untested", "Trying the plan on a past survey takes three survey years.")
    replay = management["replay"]
    standing = replay["against_best_simple_rule"]["1"]
    if standing["ratio"] is None:
        return Answer("Cannot tell", plan_against_rules(management))
    verdict = "Cannot tell" if standing["could_be_chance"] else "Yes" if standing["ratio"] > 1 else "No"
    return Answer(
        f"{verdict}: {standing['ratio']:.2f} times the trees",
        f"Replayed on {years(replay['years'])}, against the best of 15 simple rules. {chance(standing)}",
    )


def section(results: Results) -> Section | None:
    management = results.summary.get("management", {})
    if not (replay := management.get("replay")) or not any(replay["trees_removed"].values()):
        return None
    rows = []
    for multiple, standing in replay["against_best_simple_rule"].items():
        removed = replay["trees_removed_by_budget_multiple"][multiple]
        ratio = DASH if standing["ratio"] is None else f"{standing['ratio']:.2f}"
        interval = "" if standing["low"] is None else f" ({standing['low']:.2f} to {standing['high']:.2f})"
        rows.append(
            {
                "Budget": money(float(multiple) * management["budget"]),
                "The plan": round(removed["risk_guided"]),
                "Best simple rule": round(removed["best_simple_rule"]),
                "Ratio (90% interval)": ratio + interval,
                "Perfect knowledge": round(standing["perfect_knowledge"]),
                "The best rule": simple_rule(standing).capitalize(),
            }
        )
    tables = ["management_replay", "management_simple_rules"]
    return Section(
        "The plan against simple rules",
        [
            plan_against_rules(management),
            "A simple rule sends crews down a map that an analyst can make in ten minutes: a heat map of "
            "past surveys, last year's counts blurred, or last year's fullest cells. Each was tried with no "
            "follow-up, and with a search of the four neighbours after finds of 1, 3, 10 or 30 trees, on the "
            "plan's own ground and budget. The best of the 15 is picked with hindsight, which favours it. "
            "All knew only the surveys before each year.",
            Table(pd.DataFrame(rows), f"Trees removed in all of {years(replay['years'])}.", tables[1]),
            Chart(
                partial(replayed_years, *map(results.table, tables)),
                f"Each year at {money(management['budget'])}. In all there were "
                f"{number(replay['trees_present'])} infested trees, and the plans' simulations had promised "
                f"{number(replay['trees_promised'])}.",
                tables,
            ),
        ],
    )
