"""The hindcasts: ranking, probabilities, and each year on its own."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pestgeo.export.figures.style import as_numbers, as_percent, new_figure
from pestgeo.export.legend import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, SKY

LABELS = {
    "risk": "This forecast",
    "heat_map": "Heat map",
    "published": "Published model",
    "distance": "Distance rule",
    "last_year_blurred": "Last year's counts blurred",
    "last_year": "Last year's counts",
}
_LOOKS: dict[str, dict[str, Any]] = {
    "risk": {"color": BLUE, "linewidth": 2, "zorder": 3},
    "heat_map": {"color": PURPLE, "linewidth": 1.2},
    "last_year_blurred": {"color": SKY, "linewidth": 1, "linestyle": "-."},
    "published": {"color": RED, "linewidth": 1},
    "distance": {"color": GREEN, "linewidth": 1, "linestyle": "--"},
    "last_year": {"color": ORANGE, "linewidth": 1, "linestyle": ":"},
}
#: A class of fewer cells says next to nothing about its probability.
_FEWEST_CELLS = 20


def skill_chart(curves: pd.DataFrame, reliability: pd.DataFrame, optima: dict[str, Any]) -> Figure:
    """Draw the tables ``hindcast_roc`` and ``hindcast_reliability``, with the summary's ``roc``."""
    figure, (ranking, chances) = new_figure(2, height=3.5)
    ranking.plot([0, 1], [0, 1], color=GREY, linewidth=0.6)
    _lines(ranking, curves, "false_alarm_rate", "hit_rate")
    figure.legend(*ranking.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    marks = []
    for name, marker in (("youden", "o"), ("topleft", "x")):
        best = optima[name]
        marks += ranking.plot(best["false_alarm_rate"], best["hit_rate"], marker, color=INK, zorder=4)
    ranking.legend(marks, ["Youden's threshold", "Top-left threshold"], loc="lower right")
    ranking.set(title="Ranking (ROC)", xlabel="Clean cells flagged", ylabel="Infested cells flagged")

    shown = reliability.query(f"cells >= {_FEWEST_CELLS} and share_infested > 0 and mean_risk > 1e-5")
    least = min(shown[["mean_risk", "share_infested"]].to_numpy().min(initial=1), 0.01)
    chances.plot([least, 1], [least, 1], color=GREY, linewidth=0.6)
    _lines(chances, shown, "mean_risk", "share_infested", marker="o", markersize=3)
    chances.set(
        title="Reliability", xlabel="Risk forecast", ylabel="Cells found infested", xscale="log", yscale="log"
    )
    for axis in (ranking.xaxis, ranking.yaxis, chances.xaxis, chances.yaxis):
        as_percent(axis)
    return figure


def years_chart(scores: pd.DataFrame) -> Figure:
    """Draw the table ``hindcast_scores``."""
    figure, (ranking, totals) = new_figure(2, height=2.9)
    _lines(ranking, scores, "year", "auc", marker="o", markersize=3)
    ranking.set(title="Ranking", ylabel="AUC")
    own = scores[scores["forecast"] == "risk"]
    totals.bar(own["year"] - 0.2, own["predicted_trees"], 0.4, color=BLUE)
    totals.bar(own["year"] + 0.2, own["observed_trees"], 0.4, color=GREY, label="Surveyed")
    totals.set(title="Totals", ylabel="Red trees")
    totals.grid(False, axis="x")
    as_numbers(totals.yaxis)
    for axes in (ranking, totals):
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    figure.legend(loc="outside lower center", ncols=4)
    return figure


def _lines(axes: Axes, rows: pd.DataFrame, x: str, y: str, **look: Any) -> None:
    for name, own in rows.groupby("forecast", sort=False):
        axes.plot(own[x], own[y], label=LABELS[name], **_LOOKS[name], **look)
