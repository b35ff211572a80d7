"""The published model against the survey that it was fitted to."""

import pandas as pd
from matplotlib.figure import Figure

from pestgeo.export.figures.style import BLUE, GREY, new_figure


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
