"""Thresholds, costs and chances of eradication."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pestgeo.export.figures.style import as_numbers, as_percent, new_figure
from pestgeo.export.legend import BLUE, GREY, INK
from pestgeo.words import number


def frontier(thresholds: pd.DataFrame, campaigns: pd.DataFrame, density: float) -> Figure:
    figure, (left, right) = new_figure(2)
    finite = thresholds[np.isfinite(thresholds.threshold)]
    for flakes, rows in finite.groupby("flakes"):
        left.plot(
            rows.kill, rows.threshold, label=f"{number(flakes)} flakes a ha" if flakes else "No disruption"
        )
    left.axhline(density, color=INK, linestyle=":", linewidth=1, label="Density now")
    left.set(
        title="Allee threshold under treatment", xlabel="Share killed by pesticide each year", xlim=(0, 1)
    )
    left.set(ylabel="Density a hectare", yscale="log")
    as_percent(left.xaxis)
    left.legend(loc="upper left", fontsize=7)
    right.set(
        title="Least cost of getting under it", xlabel="Years of treatment", ylabel="Total cost a hectare"
    )
    if campaigns.empty or not campaigns.years.any():
        _say(right, "No affordable tactic is enough" if campaigns.empty else "No treatment is needed")
        return figure
    right.plot(campaigns.years, campaigns.cost, color=GREY, linewidth=1)
    for (tactics, rows), marker in zip(campaigns.groupby("tactics"), "osD^", strict=False):
        right.plot(rows.years, rows.cost, marker, color=BLUE, markersize=5, label=str(tactics).capitalize())
    right.set(xlim=(0.5, campaigns.years.max() + 0.5), ylim=(0, max(campaigns.cost.max() * 1.15, 1)))
    right.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    as_numbers(right.yaxis, "$")
    right.legend(loc="lower left")
    return figure


def extinction(posterior: pd.DataFrame, chances: pd.DataFrame) -> Figure:
    figure, (left, right) = new_figure(2)
    wide = posterior.theta.max() > 30 * posterior.theta.min()
    # On a logarithmic axis, equal areas are equal probabilities only for the density of log θ.
    left.fill_between(
        posterior.theta, posterior.posterior * (posterior.theta if wide else 1), color=BLUE, alpha=0.6
    )
    left.set(
        title="θ, given the experiment", xlabel="θ", ylabel="Posterior density", ylim=(0, None), yticks=[]
    )
    right.plot(chances.density, chances.probability, color=BLUE)
    right.set(title="Chance of dying out untreated", xlabel="Density", ylim=(0, 1.02))
    as_percent(right.yaxis)
    if wide:
        left.set_xscale("log")
        right.set_xscale("log")
    return figure


def patches(rows: pd.DataFrame) -> Figure:
    """What each patch costs against its chance of success."""
    figure, axes = new_figure(height=2.5)
    axes.vlines(rows.cost, rows.success_untreated, rows.success, color=GREY, linewidth=0.6)
    axes.plot(rows.cost, rows.success, "o", color=BLUE, label="Treated", clip_on=False)
    axes.plot(
        rows.cost,
        rows.success_untreated,
        "o",
        color=GREY,
        fillstyle="none",
        label="Left alone",
        clip_on=False,
    )
    axes.set(
        xlabel="Cost of treating the patch", ylabel="Probability of success", xlim=(0, None), ylim=(0, 1)
    )
    as_percent(axes.yaxis)
    as_numbers(axes.xaxis, "$")
    figure.legend(loc="outside right center")
    return figure


def _say(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, ha="center", va="center", transform=axes.transAxes)
    axes.set(xticks=[], yticks=[])
