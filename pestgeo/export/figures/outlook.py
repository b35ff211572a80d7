"""The surveys of past years, and the forecast beside them."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pestgeo.export.figures.style import BLUE, GREY, INK, as_numbers, new_figure


def outlook_chart(rows: pd.DataFrame) -> Figure:
    """Draw the table ``outlook``."""
    figure, axes = new_figure(height=2.4)
    surveyed, forecast = (rows[rows["source"] == source] for source in ("survey", "forecast"))
    axes.bar(surveyed["year"], surveyed["trees"], color=GREY, label="Surveyed")
    axes.bar(forecast["year"], forecast["trees"], color=BLUE, label="Forecast")
    axes.vlines(forecast["year"], forecast["low"], forecast["high"], color=INK, linewidth=1)
    axes.set_ylabel("Red trees")
    axes.grid(False, axis="x")
    axes.xaxis.set_major_locator(MaxNLocator(12, integer=True))
    as_numbers(axes.yaxis)
    axes.legend(ncols=2, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0)
    return figure
