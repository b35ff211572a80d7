"""Each winter's cold survival, and the hindcasts with and without the weather."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pestgeo.export.figures.style import as_numbers, as_percent, new_figure
from pestgeo.export.legend import BLUE, GREY, INK, ORANGE


def winters_chart(winters: pd.DataFrame, usual: float | None) -> Figure:
    """Draw the table ``cold_survival``."""
    figure, axes = new_figure(height=2.4)
    finished = winters["through"].isna()
    for some, look in (
        (winters[finished], {"color": BLUE, "label": "Whole winter"}),
        (winters[~finished], {"color": "white", "edgecolor": BLUE, "hatch": "////", "label": "So far"}),
    ):
        if len(some):
            axes.bar(some["year"], some["survival"], **look)
    axes.vlines(winters["year"], winters["survival_low"], winters["survival_high"], color=INK, linewidth=1)
    if usual is not None:
        axes.axhline(usual, color=ORANGE, linewidth=1.2, label="A usual winter")
    axes.set(xlabel="Year in which the winter ended", ylabel="Brood alive", ylim=(0, 1))
    as_percent(axes.yaxis)
    axes.grid(False, axis="x")
    axes.xaxis.set_major_locator(MaxNLocator(12, integer=True, min_n_ticks=1))
    axes.legend(ncols=3, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0)
    return figure


def record_chart(totals: pd.DataFrame) -> Figure:
    """Draw the table ``hindcast_weather``."""
    figure, axes = new_figure(height=2.4)
    for shift, column, colour, label in (
        (-0.27, "without_weather", ORANGE, "Forecast without weather"),
        (0, "with_weather", BLUE, "With weather"),
        (0.27, "observed_trees", GREY, "Surveyed"),
    ):
        axes.bar(totals["year"] + shift, totals[column], 0.27, color=colour, label=label)
    axes.set_ylabel("Red trees")
    as_numbers(axes.yaxis)
    axes.grid(False, axis="x")
    axes.xaxis.set_major_locator(MaxNLocator(12, integer=True, min_n_ticks=1))
    axes.legend(ncols=3, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0)
    return figure
