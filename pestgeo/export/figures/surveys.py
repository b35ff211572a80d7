"""The outbreak's course in the surveys."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pestgeo.export.figures.style import GREY, PURPLE, as_numbers, new_figure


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
