"""The hindcasts' layers, tables and verdict."""

from dataclasses import asdict, fields

import numpy as np
import pandas as pd

from pestgeo.export.catalog import Ramp, RasterLayer
from pestgeo.export.rival_words import RIVALS, chance, surveys_of
from pestgeo.export.writer import ResultWriter
from pestgeo.forecast.hindcasts import BASELINES, CHOSEN, Hindcasts
from pestgeo.forecast.rules import RULES
from pestgeo.forecast.scores import RELIABILITY_EDGES, Scores
from pestgeo.landscape import Landscape
from pestgeo.words import listed, number, years

#: A forecast this many times too high or too low over all the hindcasts earns a warning.
_FAR_OFF = 2
#: So do probabilities with less Brier skill than this.
_LEAST_SKILL = 0.01


def write_record(
    results: ResultWriter, hindcasts: Hindcasts, landscape: Landscape, model: str, style: Ramp
) -> None:
    means = {name: hindcasts.mean(name) for name in (CHOSEN, *BASELINES)}
    by_score = {score.name: {name: means[name][score.name] for name in means} for score in fields(Scores)}
    beaten_by = list(hindcasts.beaten_by("auc"))
    results.summarise(
        hindcast={
            "method": hindcasts.method,
            "years": list(hindcasts.years),
            "beaten_by": beaten_by,
            **by_score,
        }
    )
    if not hindcasts.years:
        results.warn(
            "The risk map is untested, because no past survey could be set aside to try it on. Check it on "
            "the ground before you spend on it, and add survey years if you have any."
        )
        return
    how = "earlier surveys alone" if hindcasts.method == "years" else "a fit to other blocks of the map"
    for year, made in hindcasts.years.items():
        layer = RasterLayer(
            path=f"hindcast/risk_{year}.tif",
            title=f"Hindcast of {year}",
            group="validation",
            units="probability",
            description=f"The risk that would have been forecast for {year}, from {how}.",
            style=style,
            year=year,
        )
        results.raster(layer, made.forecast.risk, landscape.grid)
    _write_tables(results, hindcasts)
    if hindcasts.method == "years":
        _write_totals(results, hindcasts)
    _state_skill(results, hindcasts, model)
    _warn_of_probabilities(results, hindcasts, model)


def _write_tables(results: ResultWriter, hindcasts: Hindcasts) -> None:
    scores, reliability, curves = [], [], []
    for name in (CHOSEN, *BASELINES):
        if not (marks := hindcasts.marks(name)):
            continue
        scores += [{"forecast": name, "year": year, **asdict(one.scores)} for year, one in marks.items()]
        classes = zip(
            RELIABILITY_EDGES,
            RELIABILITY_EDGES[1:],
            np.sum([m.reliability for m in marks.values()], axis=0),
            strict=False,
        )
        reliability += [
            (name, low, high, int(cells), risks / cells, hits / cells)
            for low, high, (cells, risks, hits) in classes
            if cells
        ]
        if (curve := hindcasts.curve(name)).defined:
            curves += [(name, *point) for point in curve.outline()]
    results.table("hindcast_scores", pd.DataFrame(scores))
    columns = ["forecast", "risk_from", "risk_to", "cells", "mean_risk", "share_infested"]
    results.table("hindcast_reliability", pd.DataFrame(reliability, columns=columns))
    results.table(
        "hindcast_roc",
        pd.DataFrame(curves, columns=["forecast", "threshold", "false_alarm_rate", "hit_rate"]),
    )


def _write_totals(results: ResultWriter, hindcasts: Hindcasts) -> None:
    """How often the range of the total held. Each year's knew only the errors of the years before it."""
    rows = []
    for year, marks in hindcasts.marks(CHOSEN).items():
        predicted, observed = marks.scores.predicted_trees, marks.scores.observed_trees
        low, high = hindcasts.total_range(year).around(predicted)
        rows.append((year, predicted, low, high, observed, low <= observed <= high))
    columns = ["year", "predicted_trees", "trees_low", "trees_high", "observed_trees", "within_range"]
    table = pd.DataFrame(rows, columns=columns)
    results.table("hindcast_totals", table)
    results.summarise(hindcast={"totals_within_range": table["within_range"].sum()})


def _state_skill(results: ResultWriter, hindcasts: Hindcasts, model: str) -> None:
    tested = years(hindcasts.years)
    if hindcasts.method == "blocks":
        results.warn(
            "Too few surveys are usable to test the risk map a year ahead, so it was tested on parts of the "
            f"{tested} survey, knowing the rest. That flatters it: expect it to do worse than its score. Add "
            "earlier surveys if you have any."
        )
    elif unfitted := hindcasts.years.keys() - hindcasts.marks("published").keys():
        results.assume(
            f"The published model's mean scores leave out {years(unfitted)}, for which it could not be "
            "fitted."
        )
    auc = {name: hindcasts.mean(name)["auc"] for name in (CHOSEN, *BASELINES)}
    if np.isnan(auc[CHOSEN]):
        results.warn(
            f"The risk map is untested, because the pine surveyed in {tested} was all clean or all infested. "
            "Check it on the ground before you spend on it."
        )
        return
    best = max(RULES, key=auc.__getitem__)
    lead = asdict(hindcasts.lead("auc", best))
    results.summarise(hindcast={"against_best_rule": {"rule": best, "auc_lead": lead.pop("value"), **lead}})
    test = f"parts of the {tested} survey" if hindcasts.method == "blocks" else surveys_of(hindcasts.years)
    results.lead_with(
        f"Tested on {test}, the risk map scored {auc[CHOSEN]:.3f} for ranking infested cells above clean "
        f"ones (AUC: 0.5 is guessing, 1 is perfect), against {auc[best]:.3f} for the best simple map "
        f"({RIVALS[best]}). {chance(results.catalog.summary['hindcast']['against_best_rule'], 3)}"
    )
    if better := hindcasts.beaten_by("auc"):
        rivals = listed(
            f"{RIVALS[name]} scored {theirs:.3f} to its {ours:.3f}" for name, (theirs, ours) in better.items()
        )
        remedy = (
            "Set model.name to calibrated, the default, and compare."
            if model == "published"
            else f"Weigh it against {'those simpler guides' if len(better) > 1 else 'that simpler guide'} "
            "before you spend on it."
        )
        results.warn(
            f"The risk map was beaten at ranking cells on your past surveys: {rivals} (AUC). {remedy}"
        )


def _warn_of_probabilities(results: ResultWriter, hindcasts: Hindcasts, model: str) -> None:
    mean = hindcasts.mean(CHOSEN)
    faults = []
    if mean["brier_skill"] < _LEAST_SKILL:
        faults.append("were little or no better than giving every cell the same percentage")
    if better := hindcasts.beaten_by("brier", lower_is_better=True):
        close = all(hindcasts.lead("brier", name).could_be_chance for name in better)
        faults.append(
            f"were less accurate than those from {listed(RIVALS[name] for name in better)}"
            f"{', though that could be chance' if close else ''}"
        )
    ratio = (mean["predicted_cells"] + 1) / (mean["infested_cells"] + 1)
    if not 1 / _FAR_OFF < ratio < _FAR_OFF:
        faults.append(
            f"ran {'high' if ratio > 1 else 'low'}: the map expected {number(ratio, 2)} times as many "
            "infested cells as were found"
        )
    if faults:
        remedy = "Use the map at most to put cells in order."
        if model == "published":
            remedy += " Or set model.name to calibrated, which fits its percentages to past surveys."
        results.warn(
            "Do not rely on the risk map's percentages. On past surveys they "
            f"{'. They '.join(faults)}. {remedy}"
        )
