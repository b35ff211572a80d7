"""The outbreak's course in the surveys, and the forecast beside it."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pestgeo.export.figures.style import as_numbers, new_figure
from pestgeo.export.legend import BLUE, GREEN, GREY, INK, PURPLE
from pestgeo.words import about

#: A survey of less than this share of the area is marked, as its total is not the whole area's.
MOSTLY_FLOWN = 0.9
#: A range is cut at this many times the tallest bar, or it would flatten the surveys.
_MOST_HEADROOM = 2


def survey_history(years: pd.DataFrame) -> Figure:
    figure, panels = new_figure(columns=2, height=2.3)
    for axes, column, title in zip(
        panels, ("trees", "infested_cells"), ("Red trees", "Infested cells"), strict=True
    ):
        axes.bar(years.year, years[column], color=PURPLE)
        for year in sorted(set(range(years.year.min(), years.year.max())) - set(years.year)):
            axes.annotate(
                "not flown",
                (year, 0),
                (0, 3),
                textcoords="offset points",
                rotation=90,
                ha="center",
                color=GREY,
                size=6.5,
            )
        axes.set_title(title)
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
        axes.grid(axis="x", visible=False)
        as_numbers(axes.yaxis)
    return figure


def outlook_chart(rows: pd.DataFrame) -> Figure:
    """Draw the table ``outlook``."""
    figure, axes = new_figure(height=2.4)
    surveyed, forecast = (rows[rows["source"] == source] for source in ("survey", "forecast"))
    partly = surveyed["share_flown"] < MOSTLY_FLOWN
    for some, look in (
        (surveyed[~partly], {"color": GREY, "label": "Surveyed"}),
        (
            surveyed[partly],
            {"color": "white", "edgecolor": GREY, "hatch": "////", "label": "Surveyed in part"},
        ),
    ):
        if len(some):
            axes.bar(some["year"], some["trees"], **look)
    if surveyed["trees_felled"].any():
        axes.bar(
            surveyed["year"],
            surveyed["trees_felled"],
            bottom=surveyed["trees"],
            color=GREEN,
            label="Felled green",
        )
    axes.bar(forecast["year"], forecast["trees"], color=BLUE, label="Forecast")
    axes.vlines(forecast["year"], forecast["low"], forecast["high"], color=INK, linewidth=1)
    if (top := _MOST_HEADROOM * rows[["trees", "trees_felled"]].sum(axis=1).max()) < forecast["high"].max():
        axes.set_ylim(0, top)
        for year, high in forecast.loc[forecast["high"] > top, ["year", "high"]].to_numpy():
            axes.text(year, top, f" to {about(high)} ", rotation=90, ha="right", va="top", size="small")
    axes.set_ylabel("Trees")
    axes.grid(False, axis="x")
    axes.xaxis.set_major_locator(MaxNLocator(12, integer=True))
    as_numbers(axes.yaxis)
    axes.legend(ncols=4, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0)
    return figure
