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
    """Write the table, warn of what the surveys leave open, and give the entry for the summary."""
    rows = pd.DataFrame(map(asdict, uncertainty.estimates())).rename(columns={"name": "parameter"})
    rows["confounded"] = rows["parameter"].isin(uncertainty.confounded())
    results.table(table, rows)
    faults, words = [], rows["parameter"].map(parameter_words)
    if ridge := words[rows["confounded"]].tolist():
        faults.append(f"the surveys cannot {'tell apart' if ridge[1:] else 'pin down'} {listed(ridge)}")
    if stuck := words[rows["on_bound"]].tolist():
        faults.append(f"{listed(stuck)} {'sits' if len(stuck) == 1 else 'sit'} on a bound of the search")
    if not converged:
        faults.append("the fit stopped before it converged")
    if faults:
        results.warn(
            f"In {model}, {'; '.join(faults)}. Do not quote those values as measurements. "
            "The hindcasts, not the parameters, show how good the maps are."
        )
    return {"converged": converged, "parameters": rows.set_index("parameter").to_dict("index")}
