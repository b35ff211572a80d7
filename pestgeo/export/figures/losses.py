"""The chart of trees lost against the budget."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from pestgeo.export.figures.style import as_numbers, as_percent, new_figure
from pestgeo.export.legend import BLUE, GREY, INK, RED
from pestgeo.export.line_words import brief_dollars

#: A range is cut at this many times the typical loss, or it would flatten the curve.
_MOST_HEADROOM = 2.5


def losses(table: pd.DataFrame, budget: float, least: float | None, years: str) -> Figure:
    """Draw the table ``trees_lost_by_budget``, marking the budget and the `least` that holds the line."""
    figure, (lost, saved) = new_figure(columns=2, height=2.15)
    rows, without = table[table["budget"] > 0], table["trees_lost"].iloc[0]
    for axes, column in ((lost, "trees_lost"), (saved, "share_saved")):
        axes.plot(rows["budget"], rows[column], color=BLUE, label="Typical years")
        low, high = rows[f"{column}_low"], rows[f"{column}_high"]
        axes.fill_between(rows["budget"], low, high, color=BLUE, alpha=0.15, linewidth=0, label="90% range")
        for amount, colour, label in ((budget, INK, "This budget"), (least, RED, "Holds the line")):
            if amount:
                axes.axvline(amount, color=colour, linewidth=1, linestyle="--", label=label)
        axes.set(xscale="log", xlabel="Budget for each winter", xlim=rows["budget"].iloc[[0, -1]])
        axes.xaxis.set_major_formatter(FuncFormatter(lambda dollars, _: brief_dollars(dollars)))
        axes.minorticks_off()
    lost.axhline(without, color=GREY, linewidth=1, linestyle=":", label="No control")
    top = max(min(1.05 * rows["trees_lost_high"].max(), _MOST_HEADROOM * without), 1)
    lost.set(title=f"Trees lost in {years}", ylim=(0, top))
    saved.set(title="Share of those losses prevented", ylim=(0, 1))
    as_numbers(lost.yaxis)
    as_percent(saved.yaxis)
    figure.legend(*lost.get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure
