"""Charts of what the strategies achieve."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator

from pestgeo.export.figures.style import as_numbers, new_figure
from pestgeo.export.legend import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, SKY
from pestgeo.export.rival_words import STRATEGY_NAMES
from pestgeo.words import money

_COLOURS = BLUE, ORANGE, RED, GREEN, GREY, PURPLE, SKY, INK
#: Each strategy in words, and its colour.
STRATEGIES = dict(zip(STRATEGY_NAMES, zip(STRATEGY_NAMES.values(), _COLOURS, strict=True), strict=True))


def winters(table: pd.DataFrame, budget: float) -> Figure:
    """The distributions of trees removed and money spent."""
    figure, (trees, spent) = new_figure(columns=2, height=2.4)
    least = min(table["spent"].min(), 0.99 * budget)
    ranges = {"trees_removed": (0, table["trees_removed"].max() or 1), "spent": (least, budget or 1)}
    for name, rows in table.groupby("strategy", sort=False):
        label, colour = STRATEGIES[str(name)]
        for axes, column in ((trees, "trees_removed"), (spent, "spent")):
            axes.hist(rows[column], bins=30, range=ranges[column], color=colour, alpha=0.6, label=label)
    trees.set(title="Trees removed", ylabel="Simulated winters")
    spent.set(title="Money spent", xticks=np.linspace(*ranges["spent"], 3).round())
    _legend_below(figure, trees)
    as_numbers(trees.xaxis)
    as_numbers(spent.xaxis, "$")
    return figure


def budgets(simulated: pd.DataFrame, replayed: pd.DataFrame | None) -> Figure:
    """Trees removed against budget: by the forecast for this winter, and on the real surveys."""
    figure, axes = new_figure(columns=1 if replayed is None else 2, height=3.2, squeeze=False, sharey=True)
    _by_budget(axes[0, 0], simulated, "trees_removed", "Simulated for this winter")
    if replayed is not None:
        yearly = replayed.groupby(["strategy", "budget"], as_index=False)["trees_removed"].mean()
        _by_budget(axes[0, 1], yearly, "trees_removed", "Replayed on past surveys")
    for panel in axes[0]:
        panel.set_ylabel("Trees removed a winter")
    _legend_below(figure, axes[0, -1])
    return figure


def replayed_years(replayed: pd.DataFrame, rules: pd.DataFrame) -> Figure:
    """Each year of the replay at the programme's budget: the plan, its best rival and the most possible."""
    figure, axes = new_figure(height=2.5)
    replayed, rules = (table[table["budget_multiple"] == 1] for table in (replayed, rules))
    for shift, name in ((-0.18, "risk_guided"), (0.18, "best_simple_rule")):
        rows, (label, colour) = replayed[replayed["strategy"] == name], STRATEGIES[name]
        axes.bar(rows["year"] + shift, rows["trees_removed"], 0.36, color=colour, label=label)
    most = rules[rules["map"] == "perfect_knowledge"]
    ends = most["year"] - 0.4, most["year"] + 0.4
    axes.hlines(most["trees_removed"], *ends, color=GREY, label="Perfect knowledge")
    axes.set(ylabel="Trees removed", xlabel="Survey year")
    axes.xaxis.set_major_locator(MaxNLocator(10, integer=True, min_n_ticks=1))
    axes.grid(False, axis="x")
    as_numbers(axes.yaxis)
    _legend_below(figure, axes)
    return figure


def futures(table: pd.DataFrame) -> Figure:
    """Trees saved and the cost of each, against budget."""
    figure, (saved, cost) = new_figure(columns=2, height=3.2)
    _by_budget(saved, table, "trees_saved", "Trees saved")
    # A saving that may be nil has a cost without limit.
    _by_budget(cost, table[table["trees_saved_low"] > 0], "cost_per_tree_saved", "Cost of each tree saved")
    if (table["cost_per_tree_saved_high"] > 0).any():
        cost.autoscale()
        cost.set_yscale("log")
        cost.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        cost.minorticks_off()
    as_numbers(cost.yaxis, "$")
    _legend_below(figure, saved)
    return figure


def _by_budget(axes: Axes, table: pd.DataFrame, column: str, title: str) -> None:
    amounts = np.sort(table.loc[table["strategy"].isin(STRATEGIES), "budget"].unique())
    for place, (name, (label, colour)) in enumerate(STRATEGIES.items()):
        rows = table[table["strategy"] == name].sort_values("budget")
        if rows.empty:
            continue
        # Side by side, so that no interval hides another.
        x = np.searchsorted(amounts, rows["budget"]) + 0.035 * (place - 2.5)
        axes.plot(x, rows[column], "o-", color=colour, label=label, linewidth=2 if place == 0 else 1)
        if f"{column}_low" in rows:
            axes.vlines(x, rows[f"{column}_low"], rows[f"{column}_high"], color=colour, linewidth=1)
    shown = slice(None, None, 1 + amounts.size // 5)
    axes.set_xticks(np.arange(amounts.size)[shown], [money(amount) for amount in amounts[shown]])
    axes.set(title=title, xlabel="Budget for each winter")
    as_numbers(axes.yaxis)


def _legend_below(figure: Figure, axes: Axes) -> None:
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
