"""Correlation against distance, and against direction."""

import pandas as pd
from matplotlib.figure import Figure

from pestgeo.export.figures.style import new_figure
from pestgeo.export.legend import BLUE, GREEN, GREY, INK, ORANGE, PALE, PURPLE
from pestgeo.words import counted

_LAG_COLOURS = (INK, BLUE, ORANGE, PURPLE, GREEN)


def correlogram(by_distance: pd.DataFrame, by_direction: pd.DataFrame) -> Figure:
    """The first few lags; the tables have all."""
    figure, panels = new_figure(1 if by_direction.empty else 2, squeeze=False)
    axes = panels[0, 0]
    unit, metres = ("km", 1000) if by_distance.distance.max() >= 2000 else ("m", 1)
    for lag, colour in enumerate(_LAG_COLOURS):
        if (rows := by_distance[by_distance.lag == lag]).empty:
            continue
        label = f"{counted(lag, 'year')} later" if lag else "Same year"
        axes.plot(rows.distance / metres, rows.mean_r, "o-", color=colour, markersize=3, label=label)
        if lag == 0:
            band = rows.distance / metres, rows.lower_quartile, rows.upper_quartile
            axes.fill_between(*band, color=PALE, label="Middle half of pairs", zorder=0)
        elif not by_direction.empty:
            around = by_direction[by_direction.lag == lag]
            panels[0, 1].plot(around.bearing, around.mean_r, "o-", color=colour, markersize=3)
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.set(title="By distance", xlabel=f"Distance ({unit})", ylabel="Mean correlation", xlim=(0, None))
    if not by_direction.empty:
        axes = panels[0, 1]
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.set(title="By direction", xlabel="Direction from the leading place to the following one")
        axes.set_xticks(range(0, 360, 45), ["N", "NE", "E", "SE", "S", "SW", "W", "NW"])
    figure.legend(loc="outside lower center", ncols=6)
    return figure
