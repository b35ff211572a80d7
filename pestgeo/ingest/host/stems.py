"""From the host's units to susceptible stems per hectare."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pestgeo.arrays import Floats
from pestgeo.config.host import HostConfig
from pestgeo.errors import InputError
from pestgeo.notes import Notes

_VOLUME = ("volume_m3_per_ha", "m3_per_ha", "volume", "vol", "volume_per_ha", "m3_ha", "volume_m3_ha")
_STEMS = ("stems_per_ha", "stems", "stems_ha", "sph", "trees_per_ha", "density")


@dataclass(frozen=True)
class YieldCurve:
    """Stems = a · V^b · exp(c · V), which can rise with volume and then fall as a stand thins itself."""

    a: float
    b: float
    c: float
    volumes: tuple[float, float]  #: The range that it was fitted over.
    worst_error: float = 0  #: As a share of a table's stems.
    #: Eight in ten real plots lie between these multiples of the curve.
    scatter: tuple[float, float] | None = None

    def stems_per_ha(self, volume: Floats) -> Floats:
        """Below its range stems fall in proportion to volume; above it they stay level."""
        low, high = self.volumes
        within = np.clip(volume, low, high)
        return self.a * within**self.b * np.exp(self.c * within) * np.minimum(volume / low, 1)


#: Live stems of 10 cm or more, from the live whole-stem volume. Fitted by `benchmarks/stem_curve.py` to 1,153
#: ground plots of the Province of British Columbia (Open Government Licence); see docs/host.md.
NAMED_CURVES = {"lodgepole": YieldCurve(3.095, 1.2452, -0.003055, (25, 500), scatter=(0.49, 1.48))}


def fit_yield_curve(volume: Floats, stems: Floats) -> YieldCurve:
    """Least squares on the logarithm of stems. Two distinct volumes give a power law."""
    terms = np.column_stack([np.ones_like(volume), np.log(volume), volume])[:, : len(np.unique(volume))]
    fitted = np.linalg.lstsq(terms, np.log(stems))[0]
    log_a, b, c = np.pad(fitted, (0, 3 - len(fitted))).tolist()
    worst = float(np.abs(np.exp(terms @ fitted) / stems - 1).max())
    return YieldCurve(float(np.exp(log_a)), b, c, (float(volume.min()), float(volume.max())), worst)


def read_yield_curve(path: Path) -> YieldCurve:
    from pestgeo.files.tables.sheets import read_table

    table = read_table(path, (*_VOLUME, *_STEMS))
    columns = table.require(*_VOLUME), table.require(*_STEMS)
    if imperial := [column for column in columns if re.search(r"\bac\b|acre|ft|feet", column, re.IGNORECASE)]:
        raise InputError(f"{path}: '{imperial[0]}' is not metric. Give cubic metres and stems per hectare.")
    volume, stems = (table.numbers(column, required=True, minimum=0) for column in columns)
    stocked = (volume > 0) & (stems > 0)
    if len(np.unique(volume[stocked])) < 2:
        raise InputError(f"{path}: a yield table needs at least two different volumes above zero. Add rows.")
    return fit_yield_curve(volume[stocked], stems[stocked])


def curve_of(host: HostConfig) -> YieldCurve | None:
    if host.stem_curve:
        return NAMED_CURVES[host.stem_curve]
    return read_yield_curve(host.yield_table) if host.yield_table else None


def stems_per_ha(amount: Floats, host: HostConfig, notes: Notes) -> Floats:
    """The `amount` is in the host's units, but for stems per cell, which have become stems per hectare."""
    if host.units == "percent":
        notes.assume(
            f"A cell of pure pine holds {host.full_cover_stems_per_ha:,g} susceptible stems a hectare "
            "(host.full_cover_stems_per_ha)."
        )
        return amount * (host.full_cover_stems_per_ha / 100)
    if host.units != "m3_per_ha":
        return amount
    if (curve := curve_of(host)) is None:
        notes.assume(
            f"Pine volume was turned into susceptible stems at {host.mean_stem_volume_m3:g} m³ a stem. "
            "For lodgepole pine, `host.stem_curve: lodgepole` is nearer the truth. Or give host.yield_table, "
            "or set host.mean_stem_volume_m3, to suit your stands."
        )
        return amount / host.mean_stem_volume_m3
    low, high = curve.volumes
    source = host.yield_table.name if host.yield_table else "mature lodgepole plots in British Columbia"
    notes.assume(
        f"Pine volume V was turned into stems a hectare by {curve.a:.4g} · V^{curve.b:.3g} · "
        f"exp({curve.c:.3g} · V), fitted to {source} between {low:g} and {high:g} m³/ha."
    )
    if curve.worst_error > 0.25:
        notes.warn(
            f"The curve fitted to {source} misses one of its rows by {curve.worst_error:.0%}, "
            "so stands of that volume get too many or too few stems on the map. Look for a mistyped row, or "
            "for rows of different kinds of stand."
        )
    return curve.stems_per_ha(amount)
