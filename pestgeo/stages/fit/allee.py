"""The Allee analysis of the fitted attack function (Goodsman et al. 2016, figures 8 and 9)."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from pestgeo.arrays import Floats
from pestgeo.export.catalog import Ramp, RasterLayer
from pestgeo.export.writer import ResultWriter
from pestgeo.forecast.dynamics import Dynamics
from pestgeo.landscape import Landscape
from pestgeo.parallel import random_stream
from pestgeo.spread.allee import critical_productivity, equilibria, next_pressure, thresholds, trajectory
from pestgeo.spread.attack import Attack, productivity
from pestgeo.spread.published import PublishedFit
from pestgeo.spread.sources import Productivity
from pestgeo.words import number, percent

_DRAWS, _TAIL = 1000, 0.025
#: The r-values shown beside the given one, as multiples of the critical one. The paper's are much the same.
_ABOVE_CRITICAL = (1.1, 1.4)


@dataclass(frozen=True)
class Finding:
    """What the surveys say of an Allee threshold at one r-value."""

    r_value: float
    threshold: float  #: The best fit's. NaN if the beetles always decline, and 0 if they always multiply.
    chance: float  #: The share of the plausible fits that have one.
    critical_r_value: float

    @classmethod
    def at(cls, r_value: float, fit: PublishedFit, seed: int) -> Self:
        attack, drawn = (
            fit.model.attack,
            thresholds(_draws(fit, seed), productivity(1) * np.array([r_value]))[0],
        )
        critical = critical_productivity(attack) / productivity(1)
        return cls(r_value, _equilibria(attack, r_value)["threshold"], np.isfinite(drawn).mean(), critical)

    @property
    def is_open(self) -> bool:
        """Whether the 95% interval holds both answers, or the best fit and the others disagree."""
        return bool((self.chance if self.threshold >= 0 else 1 - self.chance) < 1 - _TAIL)

    @property
    def statement(self) -> str:
        at = f"At an r-value of {number(self.r_value)}"
        beetles = f"{number(self.threshold)} beetles for each susceptible tree"
        if self.is_open:
            best = f"puts it at {beetles}" if self.threshold > 0 else "has none"
            return (
                f"{at} the surveys cannot tell whether there is an Allee threshold: {percent(self.chance)} "
                f"of the plausible fits of the published model have one. The best fit {best}."
            )
        if self.threshold > 0:
            return f"{at} the published model's Allee threshold is {beetles}."
        if self.threshold == 0:
            return f"{at} the published model has no Allee threshold: even a few beetles multiply."
        return (
            f"{at} the published model has no Allee threshold: without immigrants, it expects the beetles to "
            "decline at any density. One would appear in a year with an r-value above "
            f"{number(self.critical_r_value)}."
        )


def write_allee(
    results: ResultWriter, fit: PublishedFit, landscape: Landscape, rates: Productivity, seed: int
) -> None:
    attack, r_value = fit.model.attack, rates.r_value_in(landscape.years[-1])
    critical = critical_productivity(attack) / productivity(1)
    examples = [float(f"{critical * multiple:.3g}") for multiple in _ABOVE_CRITICAL]
    r_values = sorted({r_value, *examples})
    sweep = np.union1d(
        np.linspace(0, max(2 * critical, 1.2 * r_value), 41)[1:], [*r_values, 1.001 * critical]
    )
    draws = _draws(fit, seed)
    drawn, drawn_critical = thresholds(draws, productivity(1) * sweep)
    low, high = _interval(drawn)
    rows = pd.DataFrame(
        {
            "r_value": r,
            **_equilibria(attack, r),
            "threshold_low": least,
            "threshold_high": most,
            "chance_of_threshold": share,
        }
        for r, least, most, share in zip(sweep, low, high, np.isfinite(drawn).mean(axis=0), strict=True)
    )
    results.table("allee_bifurcation", rows)
    results.table("allee_thresholds", rows[rows["r_value"].isin(r_values)])
    shown = r_value if r_value > critical else examples[-1]
    _write_curves(results, attack, draws, r_values, shown, fit.mean_stems)

    here = rows[rows["r_value"] == r_value].iloc[0]
    finding = Finding(r_value, here["threshold"], here["chance_of_threshold"], critical)
    statement = finding.statement
    if finding.threshold > 0:
        above = _write_pressure(results, fit, landscape, rates, finding)
        passed = (
            "If it is real, the last flight passed it" if finding.is_open else "The last flight passed it"
        )
        statement += f" {passed} in {percent(above)} of the pine."
    results.summarise(
        allee={
            "r_value": r_value,
            "productivity": productivity(r_value),
            "threshold": here["threshold"],
            "threshold_interval": [here["threshold_low"], here["threshold_high"]],
            "chance_of_threshold": here["chance_of_threshold"],
            "surveys_can_tell": not finding.is_open,
            "outbreak_equilibrium": here["outbreak"],
            "critical_r_value": critical,
            "critical_r_value_interval": _interval(drawn_critical / productivity(1)),
            "illustrated_r_value": shown,
            "statement": statement,
        }
    )


def _draws(fit: PublishedFit, seed: int) -> list[Attack]:
    return fit.attack_draws(_DRAWS, random_stream(seed, "allee"))


def _interval(draws: Floats) -> Floats:
    """The middle 95% down the rows. NaN where it reaches draws that have no threshold."""
    ends = np.quantile(draws, [_TAIL, 1 - _TAIL], axis=0, method="nearest")
    return np.where(np.isfinite(ends), ends, np.nan)


def _equilibria(attack: Attack, r_value: float) -> dict[str, float]:
    found = equilibria(attack, productivity(r_value))
    if found is None:
        return {"threshold": math.nan, "outbreak": math.nan}
    return {
        "threshold": found.threshold,
        "outbreak": found.outbreak if found.outbreak < math.inf else math.nan,
    }


def _write_curves(
    results: ResultWriter,
    attack: Attack,
    draws: list[Attack],
    r_values: list[float],
    shown: float,
    stems: float,
) -> None:
    threshold = _equilibria(attack, shown)["threshold"]
    pressure = threshold * np.geomspace(0.1, 30, 60)
    best = next_pressure(pressure, attack, productivity(1))
    low, high = _interval(np.array([next_pressure(pressure, draw, productivity(1)) for draw in draws[:200]]))
    growth = (
        pd.DataFrame(
            {"r_value": r, "pressure": pressure, "next_pressure": r * best, "low": r * low, "high": r * high}
        )
        for r in r_values
    )
    results.table("allee_growth", pd.concat(growth))
    paths = (
        pd.DataFrame(
            trajectory(start * stems, stems, attack, productivity(shown), 60), columns=["beetles", "stems"]
        )
        .reset_index(names="year")
        .assign(start_pressure=start)
        for start in threshold * np.array([0.5, 0.9, 1.1, 2, 5])
    )
    results.table("allee_phase", pd.concat(paths))
    gathered = (
        {"aggregation": k, **_equilibria(replace(attack, aggregation=k), shown)}
        for k in attack.aggregation * np.geomspace(0.1, 10, 21)
    )
    results.table("allee_aggregation", pd.DataFrame(gathered))


def _write_pressure(
    results: ResultWriter, fit: PublishedFit, landscape: Landscape, rates: Productivity, finding: Finding
) -> float:
    """Write the layer, and give the share of the cells with pine that are above the threshold."""
    dynamics = Dynamics.of(fit.model, landscape, rates)
    pine = dynamics.stems > 0
    ratio = np.full(pine.shape, np.nan, dtype=np.float32)
    ratio[pine] = dynamics.beetles()[pine] / dynamics.stems[pine] / finding.threshold
    title, doubt = f"Beetle pressure against the Allee threshold {dynamics.year}", ""
    if finding.is_open:
        title = f"Beetle pressure {dynamics.year} (the surveys cannot tell if there is an Allee threshold)"
        doubt = f"The surveys cannot tell: only {percent(finding.chance)} of the fits have a threshold. "
    layer = RasterLayer(
        path=f"layers/allee_pressure_{dynamics.year}.tif",
        title=title,
        group="validation",
        units="times the threshold",
        description=f"{doubt}The last flight's beetles for each susceptible tree in the published model, "
        "over the best fit's Allee threshold. By that fit, a stand above 1 can sustain an outbreak without "
        "immigrants. Nodata: no pine.",
        style=Ramp(palette="risk", breaks=(0.25, 0.5, 1, 2, 4)),
        year=dynamics.year,
    )
    results.raster(layer, ratio, landscape.grid)
    return float((ratio[pine] > 1).mean()) if pine.any() else 0.0
