"""The surveys of past years, and the forecast beside them."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pestgeo.export.figures.style import BLUE, GREY, INK, as_numbers, new_figure
from pestgeo.words import about

#: A survey of less than this share of the area is marked, as its total is not the whole area's.
MOSTLY_FLOWN = 0.9
#: A range is cut at this many times the tallest bar, or it would flatten the surveys.
_MOST_HEADROOM = 2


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
    axes.bar(forecast["year"], forecast["trees"], color=BLUE, label="Forecast")
    axes.vlines(forecast["year"], forecast["low"], forecast["high"], color=INK, linewidth=1)
    if (top := _MOST_HEADROOM * rows["trees"].max()) < forecast["high"].max():
        axes.set_ylim(0, top)
        for year, high in forecast.loc[forecast["high"] > top, ["year", "high"]].to_numpy():
            axes.text(year, top, f" to {about(high)} ", rotation=90, ha="right", va="top", size="small")
    axes.set_ylabel("Red trees")
    axes.grid(False, axis="x")
    axes.xaxis.set_major_locator(MaxNLocator(12, integer=True))
    as_numbers(axes.yaxis)
    axes.legend(ncols=3, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0)
    return figure
