"""The forecast's and the plan's rivals in words, and how a comparison with them came out."""

from collections.abc import Collection, Mapping
from typing import Any

from pestgeo.words import counted, number, years

#: By their names in the results. The first three are also maps that crews can work down.
RIVALS = {
    "heat_map": "a heat map of past surveys",
    "last_year_blurred": "last year's counts blurred",
    "last_year": "last year's counts",
    "distance": "distance to last year's trees",
    "published": "the published model",
}
STRATEGY_NAMES = {
    "risk_guided": "The plan",
    "largest_red": "From red trees, largest spots first",
    "red_top": "From red trees, in any order",
    "adaptive": "From random cells, following finds",
    "random_b": "Random cells",
    "random_a": "Random cells until one is empty",
    "risk_guided_saving": "A plan that seeks trees saved",
    "best_simple_rule": "The best simple rule",
}


def simple_rule(standing: Mapping[str, Any]) -> str:
    """The rule of an entry of the summary's ``against_best_simple_rule``.

    >>> simple_rule({"map": "last_year", "follow_up_from": 3})
    "last year's counts, following up finds of 3 or more trees"
    """
    least = standing["follow_up_from"]
    follow_up = f"following up finds of {least} or more trees" if least else "with no follow-up"
    return f"{RIVALS[standing['map']]}, {follow_up}"


def surveys_of(surveyed: Collection[int]) -> str:
    """One survey or several.

    >>> surveys_of([2008]), surveys_of([2007, 2008])
    ('the survey of 2008', 'the surveys of 2007 and 2008')
    """
    return f"the survey{'s' if len(surveyed) > 1 else ''} of {years(surveyed)}"


def chance(lead: Mapping[str, Any], places: int = 2) -> str:
    """Whether to believe a lead, from its entry in the summary."""
    if lead["low"] is None:
        return "With so little to go on, the difference could be chance."
    measure = "ratio" if "ratio" in lead else "difference"
    interval = f"90% interval of the {measure}: {lead['low']:.{places}f} to {lead['high']:.{places}f}"
    verdict = "could be chance" if lead["could_be_chance"] else "is unlikely to be chance"
    ahead = f"ahead in {lead['years_ahead']} of {counted(lead['years'], 'year')}"
    return f"The difference {verdict} ({ahead}; {interval})."


def ranges_held(hindcast: Mapping[str, Any]) -> str:
    """The record of the total's range, from the summary's ``hindcast``."""
    if "totals_within_range" not in hindcast:
        return "No earlier year could test such a range."
    tested = counted(len(hindcast["years"]), "past year")
    return f"The real total was within such a range in {hindcast['totals_within_range']} of {tested}."


def plan_against_rules(management: Mapping[str, Any]) -> str:
    """The outcome of the replay at the programme's budget."""
    replay = management["replay"]
    standing, removed = replay["against_best_simple_rule"]["1"], replay["trees_removed"]
    ours, theirs = removed["risk_guided"], removed["best_simple_rule"]
    opening = f"Replayed on {surveys_of(replay['years'])},"
    if not ours and not theirs:
        return f"{opening} neither the plan nor any simple rule would have removed a tree."
    plan = "the plan" if management["benefit"] == "trees_removed" else "a plan that seeks the most trees now"
    times = f", {standing['ratio']:.2f} times as many as" if theirs else ", against"
    return (
        f"{opening} {plan} would have removed {counted(round(ours), 'tree')}{times} the best simple rule's "
        f"{number(round(theirs))} (crews guided by {simple_rule(standing)}). {chance(standing)}"
    )
