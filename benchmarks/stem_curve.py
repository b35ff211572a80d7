"""The lodgepole curve of stems against volume: its fit to British Columbia's plots, and how well it holds."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize, special

from benchmarks.ratio import Ratio
from pestgeo.arrays import Floats
from pestgeo.ingest.host.stems import YieldCurve

LEAST_PERCENT, LEAST_AGE, LEAST_DIAMETER_CM, VOLUMES = 80, 60, 10, (25.0, 500.0)
#: Of the diameters about a plot's quadratic mean. The plots do not give them.
WEIBULL_SHAPE = 3.0


def plots(shape: float = WEIBULL_SHAPE) -> pd.DataFrame:
    """The `volume`, susceptible `stems` and ecological `zone` of mature, nearly pure lodgepole."""
    table = pd.read_csv(Path(os.environ["PESTGEO_DATA"], "bc_ground_plots", "lodgepole_plots.csv"))
    percent = table.SPB_CPCT_LS.str.extractall(r"PL[A-Z]?\s*(\d+)")[0].astype(int).groupby(level=0).sum()
    table = table[(percent >= LEAST_PERCENT) & (table.AGET_TLSO >= LEAST_AGE)]
    quadratic_mean = 200 * np.sqrt(table.BA_HA_LS / table.STEMS_HA_LS / np.pi)
    scale = quadratic_mean / np.sqrt(special.gamma(1 + 2 / shape))
    stems = table.STEMS_HA_LS * np.exp(-((LEAST_DIAMETER_CM / scale) ** shape))
    zone = table.BECLABEL.str.extract("([A-Z]+)")[0]
    return pd.DataFrame({"volume": table.VHA_WSV_LS, "stems": stems, "zone": zone})


def fitted(some: pd.DataFrame) -> YieldCurve:
    """By Poisson's likelihood, which keeps the total. A fit to the logs would give too few stems."""

    def curve(point: Floats) -> YieldCurve:
        return YieldCurve(float(np.exp(point[0])), float(point[1]), float(point[2]) / 1000, VOLUMES)

    def misfit(point: Floats) -> float:
        means = curve(point).stems_per_ha(some.volume.to_numpy())
        return float(np.mean(means - special.xlogy(some.stems, means)))

    return curve(optimize.minimize(misfit, [2, 1, -2], method="Powell", tol=1e-12).x)


def measure() -> list[Ratio]:
    if not os.environ.get("PESTGEO_DATA"):
        return []
    every = plots()
    held_out = pd.DataFrame(index=every.index, columns=["curve", "best_mean"], dtype=float)
    for zone, own in every.groupby("zone"):
        others = every[every.zone != zone]
        held_out.loc[own.index, "curve"] = fitted(others).stems_per_ha(own.volume.to_numpy())
        held_out.loc[own.index, "best_mean"] = own.volume * others.stems.sum() / others.volume.sum()
    errors = held_out.assign(default=every.volume / 0.25).sub(every.stems, axis=0).abs().mean()
    return [
        Ratio(
            "The lodgepole curve's error in stems, each zone held out",
            against,
            errors["curve"] / errors[name],
            at_most=1,
            detail=f"{errors['curve']:.0f} against {errors[name]:.0f} stems a hectare",
        )
        for name, against in (("default", "0.25 m³ a stem"), ("best_mean", "the other zones' mean stem"))
    ]
