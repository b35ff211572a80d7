"""The spread models' settings from the configuration, and their fitted parameters for the user."""

from dataclasses import asdict
from typing import Any

import pandas as pd

from pestgeo.config.models import SpreadConfig
from pestgeo.export.parameter_words import parameter_words
from pestgeo.export.writer import ResultWriter
from pestgeo.spread.kernels import PUBLISHED_KERNELS, scale_for_quantile
from pestgeo.spread.published import PublishedSettings
from pestgeo.spread.sources import Productivity
from pestgeo.spread.uncertainty import Uncertainty
from pestgeo.words import listed


def published_settings(config: SpreadConfig) -> PublishedSettings:
    names = PUBLISHED_KERNELS if config.kernel == "best" else [config.kernel]
    quantile = config.quantile
    scales = {
        name: scale_for_quantile(name, quantile.share, quantile.within_m) if quantile else config.scale_m
        for name in names
    }
    return PublishedSettings(Productivity(config.r_value, config.r_values), scales)


def write_parameters(
    results: ResultWriter, table: str, model: str, uncertainty: Uncertainty, *, converged: bool
) -> dict[str, Any]:
    """Write the table, note for the report what the surveys leave open, and give the summary's entry."""
    rows = pd.DataFrame(map(asdict, uncertainty.estimates())).rename(columns={"name": "parameter"})
    rows["confounded"] = rows["parameter"].isin(uncertainty.confounded())
    results.table(table, rows)
    if unsure := rows["parameter"][rows["confounded"] | rows["on_bound"]].map(parameter_words).tolist():
        results.assume(
            f"In {model}, the surveys do not settle {listed(unsure)}. Do not quote "
            f"{'those values as measurements' if unsure[1:] else 'that value as a measurement'}. Judge the "
            "maps by their test on past surveys, not by the model's values."
        )
    if not converged:
        results.assume(f"The search for the best values of {model} stopped before it had settled.")
    return {"converged": converged, "parameters": rows.set_index("parameter").to_dict("index")}
