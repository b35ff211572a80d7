"""The risk map cut at the two optima of the ROC curve, and how such a cut did in the last survey."""

import numpy as np

from pestgeo.export.catalog import Categories, Category, RasterLayer
from pestgeo.export.legend import BLUE, RED
from pestgeo.export.writer import ResultWriter
from pestgeo.forecast import roc
from pestgeo.forecast.calibrated import CalibratedModel
from pestgeo.forecast.hindcasts import CHOSEN, Hindcasts
from pestgeo.forecast.learner import PublishedModel
from pestgeo.forecast.outlook import Forecast
from pestgeo.landscape import INFESTED_TREES, Landscape
from pestgeo.words import percent

_OPTIMA = {"youden": "Youden's optimum", "topleft": "the optimum nearest the top left"}
_CLASSES = Categories(
    items=(
        Category(value=0, label="Not at risk", colour=None),
        Category(value=1, label="At risk", colour=RED),
    )
)
_OUTCOMES = {
    "hits": Category(value=roc.HIT, label="Hit: forecast and found", colour=BLUE),
    "misses": Category(value=roc.MISS, label="Miss: found, not forecast", colour=RED),
    "false_alarms": Category(
        value=roc.FALSE_ALARM, label="False alarm: forecast, not found", colour="#f2d98d"
    ),
    "correct_rejections": Category(
        value=roc.CORRECT_REJECTION, label="Correct rejection: neither", colour="#d8efe4"
    ),
}


def write_classes(
    results: ResultWriter,
    landscape: Landscape,
    model: CalibratedModel | PublishedModel,
    forecast: Forecast,
    hindcasts: Hindcasts,
    last_hindcast: Forecast | None,
) -> None:
    curve = hindcasts.curve(CHOSEN)
    held_out = curve.defined
    if not held_out:
        curve = roc.Roc.pooled(
            [roc.Tally.implied(forecast.risk[landscape.inside & (landscape.pine_before(forecast.year) > 0)])]
        )
        results.warn(
            f"The two layers 'At risk in {forecast.year}' draw their line where the forecast itself "
            "suggests, and that line is untested. Use them only as a rough outline."
        )
    optima = {}
    for name, words in _OPTIMA.items():
        at = getattr(curve, name)
        # Cells without pine have no risk, and are never at risk.
        threshold = max(float(curve.thresholds[at]), 1e-12)
        optima[name] = {
            "threshold": threshold,
            "hit_rate": curve.hit_rate[at],
            "false_alarm_rate": curve.false_alarm_rate[at],
        }
        layer = RasterLayer(
            path=f"layers/class_{name}_{forecast.year}.tif",
            title=f"At risk in {forecast.year} ({'Youden' if name == 'youden' else 'top left'})",
            group="forecast",
            units="class",
            description=f"1 where the risk is at least {percent(threshold)}: {words} of the "
            f"{'held-out' if held_out else 'untested'} ROC curve.",
            style=_CLASSES,
            year=forecast.year,
        )
        results.raster(layer, roc.classified(forecast.risk, threshold), landscape.grid)
    results.summarise(roc={"held_out": held_out, "pooled_auc": curve.auc if held_out else None, **optima})
    _write_confusion(results, landscape, model, last_hindcast, optima["youden"]["threshold"])


def _write_confusion(
    results: ResultWriter,
    landscape: Landscape,
    model: CalibratedModel | PublishedModel,
    hindcast: Forecast | None,
    threshold: float,
) -> None:
    year = landscape.years[-1]
    held_out = hindcast is not None
    forecast = hindcast or model.predict(landscape.before(year), year)[0]
    outcomes = roc.confusion(
        forecast.risk, threshold, landscape.attacked_trees(year) >= INFESTED_TREES, landscape.observed(year)
    )
    layer = RasterLayer(
        path=f"layers/confusion_{year}.tif",
        title=f"Hits and misses in {year}",
        group="validation",
        units="class",
        description=f"The {'held-out' if held_out else 'in-sample'} forecast of {year}, cut at Youden's "
        "threshold, against that year's survey. Nodata: not flown, cleared, or host unknown.",
        style=Categories(items=tuple(_OUTCOMES.values())),
        year=year,
    )
    results.raster(layer, outcomes, landscape.grid)
    counts = {name: np.count_nonzero(outcomes == outcome.value) for name, outcome in _OUTCOMES.items()}
    results.summarise(roc={"confusion": {"year": year, "held_out": held_out, **counts}})
