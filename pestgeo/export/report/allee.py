"""Whether the beetles need a least density to multiply, and where they have it."""

import math
from functools import partial

import pandas as pd

from pestgeo.export.figures.published_model import allee_chart
from pestgeo.export.reader import Results
from pestgeo.export.report.blocks import Block, Chart, Map, Section, Table
from pestgeo.words import DASH, number, percent

_CHART_TABLES = ("allee_growth", "allee_bifurcation", "allee_phase", "allee_aggregation")


def section(results: Results) -> Section | None:
    if "allee" not in results.summary:
        return None
    allee = results.summary["allee"]
    low, high = allee["critical_r_value_interval"]
    blocks: list[Block] = [
        "A pine dies only when many beetles attack it together. So there may be a density, the Allee "
        "threshold, below which a stand's beetles decline by themselves, and above which they erupt. "
        f"{allee['statement']}",
        "By the best fit, an outbreak can sustain itself in a year whose r-value (brood for each attack) "
        f"is above {number(allee['critical_r_value'])} (95% interval: {number(low)} to {number(high)}). "
        "Surveys count trees, not beetles, so these figures rise and fall with the r-value given for the "
        "year that was fitted. They come from one pair of surveys: take them as a guide.",
        _thresholds(results.table("allee_thresholds")),
        Chart(
            partial(
                allee_chart,
                *map(results.table, _CHART_TABLES),
                r_value=allee["r_value"],
                illustrated=allee["illustrated_r_value"],
            ),
            "The fitted attack function in a well-mixed stand without immigrants. Shading gives 95% "
            "intervals.",
            _CHART_TABLES,
        ),
    ]
    if results.has(layer := f"layers/allee_pressure_{results.summary['forecast_year']}.tif"):
        doubt = "" if allee["surveys_can_tell"] else " The surveys cannot tell if that threshold exists."
        caption = (
            f"The last flight's beetles for each susceptible tree, over the best fit's threshold.{doubt}"
        )
        blocks.append(Map(layer, caption))
    return Section("The Allee threshold", blocks)


def _thresholds(found: pd.DataFrame) -> Table:
    def interval(low: float, high: float) -> str:
        return DASH if math.isnan(low) else f"{number(low)} to {'none' if math.isnan(high) else number(high)}"

    rows = pd.DataFrame(
        {
            "r-value": number(row.r_value),
            "Best fit's threshold": number(row.threshold),
            "95% interval": interval(row.threshold_low, row.threshold_high),
            "Chance that one exists": percent(row.chance_of_threshold),
            "Outbreak equilibrium": number(row.outbreak),
        }
        for row in found.itertuples()
    )
    caption = "Beetles for each susceptible tree, at the r-value given and at two above the critical one."
    return Table(rows, caption, "allee_thresholds")
