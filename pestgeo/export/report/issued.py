"""The forecasts that were issued in earlier years, scored against the surveys that followed."""

import math

import pandas as pd

from pestgeo.export.reader import Results
from pestgeo.export.report.blocks import Section, Table
from pestgeo.words import DASH, about, counted, percent


def section(results: Results) -> Section | None:
    if not results.has_table("issued_forecasts"):
        return None
    issued = results.table("issued_forecasts").sort_values("year", ascending=False)
    last = next(issued.itertuples())
    verdict = (
        f"The forecast issued for {last.year} expected about {about(last.expected_trees)} red trees, and the "
        f"survey then found {counted(round(last.surveyed_trees), 'tree')} in the same cells."
    )
    if math.isfinite(last.top10_capture):
        verdict += (
            f" The tenth of the area that it ranked highest held {percent(last.top10_capture)} of them."
        )
    rows = pd.DataFrame(
        {
            "Survey year": issued["year"],
            "Expected trees": issued["expected_trees"].round(),
            "Surveyed trees": issued["surveyed_trees"].round(),
            "Within its range": issued["within_range"].map({True: "Yes", False: "No"}).fillna(DASH),
            "Trees in the top 10% of the area": issued["top10_capture"].map(percent),
            "AUC": issued["auc"],
            "Brier skill": issued["brier_skill"],
        }
    )
    caption = (
        "Each forecast as it was issued, before its survey was flown. AUC is 0.5 for guessing and 1 for a "
        "perfect ranking; Brier skill above 0 beats giving every cell the same chance."
    )
    origin = f"It is kept unchanged in {last.source}."
    return Section(
        "How the last forecast turned out", [f"{verdict} {origin}", Table(rows, caption, "issued_forecasts")]
    )
