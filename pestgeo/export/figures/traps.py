"""Trap counts, and the densities that they give."""

import math

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from pestgeo.export.figures.style import as_percent, new_figure
from pestgeo.export.legend import BLUE, GREY, INK

_MOST_LABELS = 40


def catches(visits: pd.DataFrame, traps: pd.DataFrame, *, most: int) -> Figure:
    """The daily catch and the chosen model: at the busiest trap of each model, then from busy to quiet."""
    ranked = traps.sort_values("caught", ascending=False, kind="stable")
    spread = ranked.iloc[np.linspace(0, len(ranked) - 1, min(most, len(ranked))).round().astype(int)]
    shown = pd.concat([ranked.drop_duplicates("model"), spread]).drop_duplicates("trap").head(most)
    columns = min(len(shown), 3)
    rows = math.ceil(len(shown) / columns)
    figure, panels = new_figure(columns, rows, height=0.8 + 1.4 * rows, squeeze=False)
    for axes, trap in zip(panels.flat, shown.itertuples(), strict=False):
        own = visits[visits.trap == trap.trap]
        length, middle = own.day - own.since, (own.day + own.since) / 2
        axes.plot(middle, own["count"] / length, "o", color=INK, markersize=3, label="Counted", clip_on=False)
        axes.plot(middle, own.expected / length, color=BLUE, label="Model")
        axes.set(title=f"{str(trap.trap)[:14]}: {trap.model.replace('_', ' ')}", xlim=(0, own.day.max()))
        axes.set_ylim(0, None if trap.caught else 1)
    for axes in panels.flat[len(shown) :]:
        axes.remove()
    panels[0, 0].legend()
    figure.supxlabel("Days since the trap was set", fontsize="medium")
    figure.supylabel("Insects caught a day", fontsize="medium")
    return figure


def densities(traps: pd.DataFrame, spacing: pd.DataFrame | None) -> Figure:
    """Each trap's density with its interval and, with positions, the chance of measuring a patch."""
    widths = [1] if spacing is None else [2, 1]
    figure, panels = new_figure(len(widths), squeeze=False, width_ratios=widths)
    axes, place = panels[0, 0], np.arange(1, len(traps) + 1)
    axes.vlines(place, traps.low, traps.high, color=GREY, linewidth=1)
    axes.plot(place, traps.density, "o", color=BLUE, clip_on=False)
    axes.set(title="Density, with 95% interval", ylabel="Insects a m²", xlabel="Trap", ylim=(0, None))
    axes.grid(axis="x", visible=False)
    if len(traps) <= _MOST_LABELS:
        names = [str(name)[:12] for name in traps.trap]
        axes.set_xticks(place, names, rotation=90 if sum(map(len, names)) > 40 else 0, fontsize=7)
    else:
        axes.set_xlabel("Trap, by its row in the table of densities")
    if spacing is not None:
        axes = panels[0, 1]
        axes.plot(spacing.patch_width_m, spacing.chance, color=BLUE)
        axes.set(
            title="Measuring a patch",
            xlabel="Patch width (m)",
            ylabel="Chance",
            xlim=(0, None),
            ylim=(0, 1.03),
        )
        as_percent(axes.yaxis)
    return figure
