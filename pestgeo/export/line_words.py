"""What the budget achieves, in the same words for the closing lines, the report and the manager's page."""

from collections.abc import Callable, Mapping
from typing import Any

from pestgeo.words import about, about_money, counted, money, percent, plain_number

#: Felling less than this share changes the growth by less than any survey could show.
NOTICEABLE_SHARE = 0.1
_LIKELY = 0.8
#: A winter that leaves less than this share of a usual one's attack.
_KILLING_WINTER = 0.5
ALBERTA = (
    "For Alberta's programme of 2009 to 2020, Johnson and Lewis (arXiv 2412.08786) put it at about 6 (2.6 to "
    "15), at about $320 a felled tree; their count runs to 2020."
)
Figures = Mapping[str, Any]


def verdict(management: Figures) -> tuple[str, str]:
    """A few words for large type, and a sentence."""
    line = management["hold_the_line"]
    removed, needed = line["share_removed"], line["share_needed"]
    done = ", with the work done already," if management.get("trees_felled_already") is not None else ""
    done = ", with the visits so far," if line.get("paid") else done
    part = ranged(line, "share_removed", share)
    removes = f"{money(management['budget'])}{done} removes {part} of the green trees"
    if (
        management.get("cold", {}).get("factor", 1) < _KILLING_WINTER
        and line["chance_held_without_control"] >= _LIKELY
    ):
        return "Cold is turning the outbreak back", f"{removes}, on top of what the cold has killed."
    if removed < NOTICEABLE_SHARE:
        return "It does not slow the outbreak", f"{removes}, which does not slow the outbreak."
    if line["chance_held_without_control"] >= _LIKELY:
        return "The outbreak is fading by itself", f"{removes}, which hastens a decline that is under way."
    if removed >= needed:
        return "It holds the line", f"{removes}, which holds the line in typical years."
    return (
        "It slows the outbreak, but does not hold it",
        f"{removes}, which slows it but does not hold the line.",
    )


def growth(line: Figures) -> str:
    return f"Each infested tree left standing leads to {ranged(line, 'growth', about)} attacked a year later."


def least_budget(line: Figures) -> str:
    if not line["share_needed"]:
        worst = line["least_budget_high"]
        if not line["share_needed_high"]:
            return "The attack should shrink with no felling."
        cost = "which no budget would achieve" if worst is None else f"for {about_money(worst)}"
        return (
            "In typical years the attack does not grow, even with no felling; in bad ones, holding the line "
            f"could take {share(line['share_needed_high'])} of the green trees, {cost}."
        )
    needed = f"To hold the line, {ranged(line, 'share_needed', share)} must go"
    if line["can_be_held"]:
        low, high = about_money(line["least_budget_low"]), line["least_budget_high"]
        span = f"{low} at best; at worst no budget would" if high is None else f"{low} to {about_money(high)}"
        return f"{needed}, for {about_money(line['least_budget'])} a winter ({span})."
    return (
        f"{needed}, and no budget would do it: crews can find and fell {share(line['most_share'])} at most."
    )


def chance(line: Figures) -> str:
    return (
        f"The chance that the attack stops growing is {share(line['chance_held'], certain=False)} with this "
        f"budget, and {share(line['chance_held_without_control'], certain=False)} with none."
    )


def saved(management: Figures) -> str:
    plan = management["plan"]
    each = plan["cost"] / plan["trees_saved"] if plan["trees_saved"] else None
    cost = f", at about {about_money(each)} a tree saved" if each else ""
    return (
        f"Each tree felled saves {ranged(plan, 'trees_saved_for_each', about)} within "
        f"{counted(management['horizon_years'], 'year')}{cost}."
    )


def ranged(figures: Figures, name: str, words: Callable[[float], str]) -> str:
    """A figure with its range. An empty one has no limit.

    >>> ranged({"cost": 5200, "cost_low": 0, "cost_high": None}, "cost", about_money)
    '$5,200 ($0 to no limit)'
    """
    value, low, high = (figures[key] for key in (name, f"{name}_low", f"{name}_high"))
    if low is None:
        return "none would do"
    span = f"{words(low)} to {'no limit' if high is None else words(high)}"
    if value is None:
        return f"none would do (with luck, {words(low)})"
    return words(value) if high is not None and words(low) == words(high) else f"{words(value)} ({span})"


def brief_dollars(amount: float) -> str:
    """
    >>> brief_dollars(412_000), brief_dollars(1_400_000), brief_dollars(0)
    ('$410k', '$1.4M', '$0')
    """
    amount = float(f"{amount:.2g}")
    size, unit = next((pair for pair in ((1e9, "bn"), (1e6, "M"), (1e3, "k")) if amount >= pair[0]), (1, ""))
    return f"${plain_number(amount / size)}{unit}"


def share(part: float, *, certain: bool = True) -> str:
    """No chance is ever `certain`."""
    return percent(part) if certain or 0.01 <= part <= 0.99 else "under 1%" if part < 0.01 else "over 99%"
