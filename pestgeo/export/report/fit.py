"""The models behind the forecast: their parameters, and how well the published one fits."""

from functools import partial

import pandas as pd

from pestgeo.export.figures.published_model import fit_chart
from pestgeo.export.parameter_words import parameter_words
from pestgeo.export.reader import Results
from pestgeo.export.report.blocks import Block, Chart, Section, Table
from pestgeo.words import number, percent

_KERNELS = {"bessel": "Diffusion with settling", "gaussian": "Gaussian"}
_AT_LIMIT, _TRADED = "At the limit of the values tried", "Other values fit as well"
_INTERVALS = (
    "with 95% intervals. Trust the wider: Wald's takes neighbouring cells as independent, which they are not."
)


def section(results: Results) -> Section | None:
    blocks: list[Block] = []
    if results.has_table("forecast_parameters"):
        blocks += _calibrated(results)
    if results.has_table("fit_parameters"):
        blocks += _published(results)
    return Section("The models", blocks) if blocks else None


def _calibrated(results: Results) -> list[Block]:
    flight = number(results.summary["forecast"]["median_flight_m"], 2)
    return [
        "The forecast comes from a model of beetle flight and attack, fitted to up to ten of the latest "
        "surveys, and then calibrated against the pine and the past infestation around each cell. In that "
        f"model, half of the beetles land within {flight} m of their tree.",
        _parameters(results, "forecast_parameters", "The forecast's spread model"),
    ]


def _published(results: Results) -> list[Block]:
    fit, kernels = results.summary["fit"], results.table("fit_kernels")
    (first, second), scores = fit["years"], fit["in_sample"]
    role = (
        "the forecast"
        if results.summary["forecast"]["model"] == "published"
        else "a baseline and the Allee analysis"
    )
    gap = ", as if they were a year apart" if second - first > 1 else ""
    reach = scores["correlation_range_m"]
    rows = pd.DataFrame(
        {
            "Kernel": kernels["kernel"].map(_KERNELS),
            "Scale (m)": kernels["scale_m"].map(number),
            "Half land within (m)": kernels["median_flight_m"].map(number),
            "Log-likelihood": kernels["log_likelihood"].round().map(number),
            "Behind the best": kernels["behind_best"].map(number),
        }
    )
    return [
        f"The published model of Goodsman et al. (2016) gives {role}. It was fitted to the {second} survey, "
        f"with beetles from the trees of {first}{gap}. On that same survey its AUC is "
        f"{number(scores['auc'], 2)} and its pseudo-R² {percent(scores['pseudo_r2'])}. These scores are "
        "in-sample, so they flatter it. "
        f"The counts' variance is {number(scores['dispersion'], 2)} times what it assumes, and its errors "
        f"are alike {f'up to about {number(reach)} m apart' if reach else 'at every distance shown'}.",
        _parameters(results, "fit_parameters", "The published model"),
        Table(rows, "The published model's dispersal kernels, the likelier first.", "fit_kernels"),
        Chart(
            partial(fit_chart, results.table("fit_counts"), results.table("fit_correlogram")),
            f"The published model against the {second} survey, in-sample.",
            ["fit_counts", "fit_correlogram"],
        ),
    ]


def _parameters(results: Results, table: str, model: str) -> Table:
    rows = [
        {
            "Parameter": "T" + parameter_words(row.parameter)[1:],
            "Estimate": number(row.value),
            "Wald interval": f"{number(row.wald_low)} to {number(row.wald_high)}",
            "Spatial interval": f"{number(row.robust_low)} to {number(row.robust_high)}",
            "Caution": _AT_LIMIT if row.on_bound else _TRADED if row.confounded else None,
        }
        for row in results.table(table).itertuples()
    ]
    return Table(pd.DataFrame(rows).dropna(axis="columns", how="all"), f"{model}, {_INTERVALS}", table)
