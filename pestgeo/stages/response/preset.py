"""``pestgeo response --preset``: Kunegel-Lion et al.'s Cypress Hills, and its lesson for a manager."""

from dataclasses import replace
from typing import Any

import pandas as pd

from pestgeo.checks import require_choice
from pestgeo.control.response.curves import response_curves
from pestgeo.export.figures import response as charts
from pestgeo.export.figures.style import save_png
from pestgeo.export.report.response import lesson_sentences
from pestgeo.export.writer import ResultWriter
from pestgeo.stages.response.curves import curves_table
from pestgeo.stages.response.study import Study

#: The options that differ from the defaults. The manual says why the paper is read in this way.
_CREWS = {
    "budget": [144_000, 100_000, 300_000, 500_000, 700_000],  # Figure 7's, then Figure 8's.
    "red_trees": "centres",
    "follow_finds": False,
    "remove_share": 0.8,
    "replicates": 10_000,
}
_FOREST = {
    "size_variation": 55 / 67,
    "radius_variation": 131 / 266,
    "trees_per_ha": [0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1, 1.2, 1.4],
}
#: Figures 8 and D.1 draw this goal too.
_LOWER_GOAL = 0.2
_FIGURE_D1_REPLICATES = 1000


def preset_options(name: str, *, own_survey: bool) -> dict[str, Any]:
    """A survey takes the place of the preset's forest."""
    require_choice("--preset", name, ["cypress-hills"])
    return _CREWS if own_survey else _CREWS | _FOREST


def tell_lesson(
    results: ResultWriter, study: Study, curves: pd.DataFrame, goals: pd.DataFrame, seed: int
) -> None:
    """What limits crews that start from red trees, beside crews that search anywhere (Figure D.1)."""
    summary = results.catalog.summary["response"]
    anywhere = replace(study.experiment, strategy="adaptive")
    replicates = min(summary["replicates"], _FIGURE_D1_REPLICATES)
    found = response_curves(
        anywhere, study.trees_per_ha, budgets=study.budgets, replicates=replicates, seed=seed
    )
    adaptive = curves_table(found, anywhere)
    results.table("response_adaptive", adaptive)
    save_png(charts.searches(curves, adaptive, summary, _LOWER_GOAL), results.path("response_adaptive.png"))

    for sentence in lesson_sentences(curves, adaptive, goals):
        results.find(sentence)
    results.find(
        "The paper leaves open where its red trees stood and how far crews search from them. The preset "
        "reads it so as to give its limit of about 20%; other readings give over 60%. For your own "
        "forest, `pestgeo run` measures the limit from your surveys."
    )
