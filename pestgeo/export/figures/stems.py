"""The curve by which pine volume became stems."""

import pandas as pd
from matplotlib.figure import Figure

from pestgeo.export.figures.style import as_numbers, new_figure
from pestgeo.export.legend import GREEN


def stems_chart(curve: pd.DataFrame) -> Figure:
    """Draw the table ``stem_curve``."""
    figure, axes = new_figure(height=2.4)
    volume = curve["volume_m3_per_ha"]
    axes.plot(volume, curve["stems_per_ha"], color=GREEN, label="The curve")
    if curve["low"].notna().any():
        look = {"color": GREEN, "alpha": 0.15, "linewidth": 0, "label": "Eight in ten ground plots"}
        axes.fill_between(volume, curve["low"], curve["high"], **look)
        axes.legend(loc="upper left")
    axes.set(xlabel="Volume (m³/ha)", ylabel="Susceptible stems a hectare", xlim=(0, volume.max()), ylim=0)
    as_numbers(axes.yaxis)
    return figure
