"""The published model: its fit to the survey, and its Allee effect (Goodsman et al.'s figures 8 and 9)."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pestgeo.export.figures.style import as_numbers, new_figure
from pestgeo.export.legend import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED
from pestgeo.words import number


def fit_chart(counts: pd.DataFrame, correlogram: pd.DataFrame) -> Figure:
    """Draw the tables ``fit_counts`` and ``fit_correlogram``."""
    figure, (amounts, pattern) = new_figure(2)
    shown = counts[(counts["mean_fitted_trees"] > 0) & (counts["mean_surveyed_trees"] > 0)]
    fitted, surveyed = shown["mean_fitted_trees"], shown["mean_surveyed_trees"]
    amounts.plot(fitted, fitted, color=GREY, linewidth=0.8, label="Perfect agreement")
    amounts.plot(fitted, surveyed, "o", color=BLUE, label="Cells with a like fit")
    amounts.set(title="Counts", xlabel="Fitted trees in a cell", ylabel="Mean surveyed trees")
    if len(shown):
        amounts.set(xscale="log", yscale="log")
    amounts.legend()
    pattern.axhline(0, color=GREY, linewidth=0.8)
    pattern.plot(correlogram["distance_m"] / 1000, correlogram["correlation"], color=BLUE)
    pattern.set(title="Errors", xlabel="Distance between cells (km)", ylabel="Correlation of residuals")
    pattern.set_xlim(left=0)
    return figure


def allee_chart(
    growth: pd.DataFrame,
    bifurcation: pd.DataFrame,
    phase: pd.DataFrame,
    aggregation: pd.DataFrame,
    *,
    r_value: float,
    illustrated: float,
) -> Figure:
    """Draw the four ``allee_`` tables of those names. The last two are at the `illustrated` r-value."""
    figure, ((yearly, by_r_value), (paths, by_gathering)) = new_figure(2, 2, height=5.6)
    _growth(yearly, growth)
    by_r_value.fill_between(
        *(bifurcation[name] for name in ("r_value", "threshold_low", "threshold_high")),
        color=RED,
        alpha=0.15,
        linewidth=0,
    )
    _equilibria(by_r_value, bifurcation, "r_value")
    by_r_value.axvline(r_value, color=INK, linewidth=0.8, label="The r-value given")
    by_r_value.set(title="Equilibria by productivity", xlabel="r-value", xlim=(0, None))
    by_r_value.legend()
    _paths(paths, phase, bifurcation.loc[(bifurcation["r_value"] - illustrated).abs().idxmin()])
    paths.set_title(f"Phase plane at r = {number(illustrated)}")
    _equilibria(by_gathering, aggregation, "aggregation")
    by_gathering.set(
        title=f"Equilibria by aggregation at r = {number(illustrated)}",
        xlabel="k (smaller: beetles gather more)",
        xscale="log",
    )
    return figure


def _growth(axes: Axes, rows: pd.DataFrame) -> None:
    axes.axhline(1, color=GREY, linewidth=0.8)
    for colour, (r_value, own) in zip((GREEN, ORANGE, PURPLE), rows.groupby("r_value"), strict=False):
        pressure = own["pressure"]
        axes.fill_between(
            pressure, own["low"] / pressure, own["high"] / pressure, color=colour, alpha=0.15, linewidth=0
        )
        axes.plot(pressure, own["next_pressure"] / pressure, color=colour, label=f"r = {number(r_value)}")
    axes.set(
        title="Growth in a year", xlabel="Beetles a tree", ylabel="Next year over this year", xscale="log"
    )
    axes.set_ylim(0, 1.5 * (rows["next_pressure"] / rows["pressure"]).max())
    axes.legend(ncols=3, loc="upper center", columnspacing=1, handlelength=1.2)


def _equilibria(axes: Axes, rows: pd.DataFrame, x: str) -> None:
    axes.plot(rows[x], rows["outbreak"], color=BLUE, label="Outbreak (stable)")
    axes.plot(rows[x], rows["threshold"], "--", color=RED, label="Allee threshold")
    axes.set(ylabel="Beetles a tree", yscale="log")


def _paths(axes: Axes, rows: pd.DataFrame, equilibria: pd.Series) -> None:
    for _, path in rows.groupby("start_pressure"):
        axes.plot(path["stems"], path["beetles"], ".-", color=GREY, linewidth=0.7, markersize=2)
    starts = rows[rows["year"] == 0]
    axes.plot(starts["stems"], starts["beetles"], "o", color=INK, markersize=3, label="Start")
    span = rows["stems"].agg(["min", "max"])
    axes.plot(span, span * equilibria["outbreak"], color=BLUE)
    axes.plot(span, span * equilibria["threshold"], "--", color=RED)
    axes.set(
        xlabel="Susceptible stems in a cell",
        ylabel="Beetles in the cell",
        ylim=(0, 1.1 * rows["beetles"].max()),
    )
    axes.locator_params(axis="x", nbins=5)
    as_numbers(axes.xaxis)
    as_numbers(axes.yaxis)
    axes.legend()
