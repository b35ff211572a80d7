"""Charts of functional responses."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pestgeo.export.figures.style import COLOURS, as_numbers, as_percent, new_figure
from pestgeo.export.legend import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, SKY
from pestgeo.words import about, money, number, percent

_DENSITY = "Infested trees a hectare"
#: Nachman's scenarios in words, with the colour of those that are drawn.
SCENARIOS = {
    "even": ("Trees spread evenly", GREY),
    "random": ("Trees at random", None),
    "surveyed": ("Trees as surveyed", RED),
    "surveyed_linear": ("As surveyed; crews gather in proportion", GREEN),
    "surveyed_accelerating": ("As surveyed; crews gather ever faster", None),
    "surveyed_convex": ("As surveyed; crews gather up to a limit", None),
    "surveyed_sigmoid": ("As surveyed; crews gather in an S-curve", BLUE),
}


def goal_names(summary: Mapping[str, Any]) -> dict[str, str]:
    return {
        "remove_share": f"Remove {percent(summary['remove_share'])}",
        "leave_per_ha": f"Leave under {number(summary['leave_per_ha'])} a hectare",
    }


def curves(table: pd.DataFrame, summary: Mapping[str, Any], records: pd.DataFrame | None = None) -> Figure:
    """The programme's own curve with its bands, and the curves of all budgets with the goals."""
    figure, (banded, compared) = new_figure(columns=2, height=3.1)
    own = table[np.isclose(table["budget"], summary["budget"])]
    for level, alpha in ((99, 0.12), (95, 0.25), (90, 0.42)):
        limits = own[f"low_{level}"], own[f"high_{level}"]
        banded.fill_between(
            own["trees_per_ha"], *limits, color=SKY, alpha=alpha, linewidth=0, label=f"{level}%"
        )
    banded.plot(own["trees_per_ha"], own["trees_removed"], color=BLUE, label="Mean")
    banded.plot(own["trees_per_ha"], own["holling"], color=GREY, linestyle="--", linewidth=1, label="Holling")
    if own["formula"].notna().any():
        banded.plot(own["trees_per_ha"], own["formula"], color=INK, linestyle=":", label="Formula")
    if records is not None:
        banded.plot(
            records["trees_per_ha"], records["trees_removed_scaled"], "o", color=RED, label="Your records"
        )
    banded.set_title(f"With {money(summary['budget'])}")
    _draw_budgets(compared, table, summary)
    compared.set_title("A goal is met on or above its line")
    for axes in (banded, compared):
        axes.set(xlabel=_DENSITY, ylabel="Trees removed", xlim=(0, None), ylim=(0, None))
        as_numbers(axes.yaxis)
        _mark_present(axes, summary)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=3 if axes is banded else 2)
    return figure


def _draw_budgets(axes: Axes, table: pd.DataFrame, summary: Mapping[str, Any]) -> None:
    for place, (budget, curve) in enumerate(table.groupby("budget")):
        colour = COLOURS[place % len(COLOURS)]
        axes.plot(curve["trees_per_ha"], curve["trees_removed"], color=colour, label=money(budget))
    density, names = np.linspace(0, table["trees_per_ha"].max(), 200), goal_names(summary)
    needed = summary["remove_share"] * density, np.maximum(density - summary["leave_per_ha"], 0)
    for name, per_ha, dashes in zip(names.values(), needed, (":", "--"), strict=True):
        axes.plot(density, per_ha * summary["area_ha"], color=INK, linestyle=dashes, linewidth=1, label=name)
    axes.set_ylim(0, 1.15 * table["trees_removed"].max() or 1)


def searches(
    from_red: pd.DataFrame, anywhere: pd.DataFrame, summary: Mapping[str, Any], lower_goal: float
) -> Figure:
    """The budgets' curves for both kinds of crew, with a second share to remove."""
    figure, panels = new_figure(columns=2, height=3.4, sharey=True)
    titles = "Crews that start from red trees", "Crews that start anywhere"
    for axes, table, title in zip(panels, (from_red, anywhere), titles, strict=True):
        _draw_budgets(axes, table, summary)
        slope, label = lower_goal * summary["area_ha"], f"Remove {percent(lower_goal)}"
        axes.axline((0, 0), slope=slope, color=GREY, linestyle=":", linewidth=1, label=label)
        axes.set(title=title, xlabel=_DENSITY, xlim=(0, None))
    top = max(table["trees_removed"].max() for table in (from_red, anywhere))
    panels[0].set(ylabel="Trees removed", ylim=(0, 1.15 * top or 1))
    as_numbers(panels[0].yaxis)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def goals(table: pd.DataFrame, returns: pd.DataFrame, summary: Mapping[str, Any]) -> Figure:
    """The share that can be removed at any price against what each goal needs, and the least budgets."""
    figure, (shares, budgets) = new_figure(columns=2)
    best, priced = table.drop_duplicates("trees_per_ha"), (table["least_budget"] > 0).any()
    shares.plot(best["trees_per_ha"], best["best_share"], color=BLUE, label="With no limit on money")
    for (goal, name), colour in zip(goal_names(summary).items(), (ORANGE, PURPLE), strict=True):
        rows = table[table["goal"] == goal]
        shares.plot(rows["trees_per_ha"], rows["share_needed"], color=colour, linestyle="--", label=name)
        if priced:
            label = name if rows["can_be_met"].any() else f"{name}: no budget is enough"
            budgets.plot(rows["trees_per_ha"], rows["least_budget"], "o-", color=colour, label=label)
    shares.set(title="What is needed and possible", ylabel="Share of trees removed", ylim=(-0.02, 1))
    budgets.set_title("The least budget that meets it")
    as_percent(shares.yaxis)
    as_numbers(budgets.yaxis, "$")
    for axes in (shares, budgets) if priced else (shares,):
        axes.set(xlabel=_DENSITY, xlim=(0, 1.02 * table["trees_per_ha"].max()))
        _mark_present(axes, summary)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.22))
    if not priced:
        _draw_returns(budgets, returns, summary["trees_per_ha"] or returns["trees_per_ha"].max())
    return figure


def _draw_returns(axes: Axes, returns: pd.DataFrame, density: float) -> None:
    """Where each goal is either met already or out of reach, what any other share would cost."""
    rows = returns[np.isclose(returns["trees_per_ha"], density, atol=0)].drop_duplicates("share_removed")
    axes.plot(rows["share_removed"], rows["budget"], color=BLUE)
    axes.set(
        title="The least budget for any share", xlim=(0, 1), ylim=(0, max(1.05 * rows["budget"].max(), 10))
    )
    axes.set_xlabel(f"Share removed, at {about(density)} trees a hectare")
    as_percent(axes.xaxis)


def pattern(correlation: pd.DataFrame, rates: pd.DataFrame | None) -> Figure:
    """The fit of the clusters and, if there are any, Nachman's curves."""
    figure, axes = new_figure(columns=1 if rates is None else 2, height=3.1, squeeze=False)
    clusters, seen = axes[0, 0], correlation[correlation["observed"] > 0]
    clusters.plot(seen["distance_m"], seen["observed"], "o", color=INK, label="Survey")
    clusters.plot(correlation["distance_m"], correlation["fitted"], color=BLUE, label="Fitted clusters")
    clusters.axhline(1, color=GREY, linewidth=1, linestyle="--", label="Trees at random")
    clusters.set(
        title="Clustering", xlabel="Distance between trees (m)", ylabel="Pair correlation", yscale="log"
    )
    if rates is not None:
        for name, (label, colour) in SCENARIOS.items():
            rows = rates[rates["scenario"] == name]
            if colour:
                axes[0, 1].plot(rows["trees_per_ha"], rows["trees_per_1000"], color=colour, label=label)
        axes[0, 1].set(
            title="Patchiness and the rate of removal",
            xscale="log",
            xlabel=_DENSITY,
            ylabel="Trees for $1,000",
        )
    for panel in axes[0]:
        panel.legend(loc="upper center", bbox_to_anchor=(0.5, -0.25))
    return figure


def _mark_present(axes: Axes, summary: Mapping[str, Any]) -> None:
    if density := summary["trees_per_ha"]:
        axes.axvline(density, color=GREY, linewidth=0.8)
        axes.text(density, 0.98, " yours", color=GREY, va="top", transform=axes.get_xaxis_transform())
