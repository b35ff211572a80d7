"""A trap table's densities, for the workflow and for `pestgeo traps`."""

from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd

from pestgeo.config.monitoring import TrapsConfig
from pestgeo.export.writer import ResultWriter
from pestgeo.geometry.crs import no_crs
from pestgeo.grid import Grid
from pestgeo.ingest.monitoring.sites import Places
from pestgeo.ingest.monitoring.traps import Visits, read_traps
from pestgeo.monitoring.catch_models import Trap
from pestgeo.monitoring.circle_trap import CircleTrap
from pestgeo.monitoring.density import TrapFit, fit_trap
from pestgeo.monitoring.levy import LevyField
from pestgeo.monitoring.line_trap import LineTrap
from pestgeo.stages.monitor.area import write_area
from pestgeo.words import counted, first_few, number

Fits = Mapping[Visits, TrapFit]

_RELEASES = ("release", "unequal_dispersers")
_LEVY_REMEDY = (
    "For such insects use a line trap, and give --levy-scale and --field-depth (traps.levy in a "
    "configuration) in place of the diffusion."
)


def write_traps(
    results: ResultWriter, config: TrapsConfig, *, grid: Grid | None = None, prefix: str = ""
) -> dict[str, pd.DataFrame]:
    """Write each trap's density and, with positions, the area's. Returns the tables that charts need."""
    table = read_traps(config.path, results.notes, start=config.start, crs=config.crs)
    if grid is not None and table.places is not None and table.places.crs is None:
        raise no_crs(str(config.path), "its positions are plain x and y")
    usable = np.array([visits.counts.size > 0 for visits in table.traps])
    if not usable.all():
        names = first_few(visits.trap for visits in table.traps if not visits.counts.size)
        results.warn(f"Traps with no usable count get no density: {names}. Check their rows in the table.")
    trap = _trap(results, config)
    levy = LevyField(**config.levy.model_dump()) if config.levy else None
    fits = {
        visits: fit_trap(
            visits.days, visits.counts, trap=trap, diffusion=config.diffusion, since=visits.since, levy=levy
        )
        for visits in table.traps
        if visits.counts.size
    }
    tables = {"density": _densities(fits), "models": _models(fits), "catches": _catches(fits)}
    headline, details = _describe(results, tables["density"], config)
    if table.places is not None:
        places = Places(table.places.points[usable], table.places.crs)
        tables |= write_area(results, tables["density"], places, config, grid)
    if "abundance" in tables:
        details += f" {results.catalog.summary['traps']['area_statement']}"
    # A run has many findings to print, and a report for the details.
    results.find(headline if prefix else headline + details)
    for name, rows in tables.items():
        results.table(prefix + name, rows)
    return tables


def _trap(results: ResultWriter, config: TrapsConfig) -> Trap:
    kind, measure = (LineTrap, "length") if config.shape == "line" else (CircleTrap, "radius")
    if config.size_m is not None:
        return kind(config.size_m)
    (default,) = vars(kind()).values()
    results.warn(
        f"The traps' {measure} was not given, so it was taken as {default:g} m. The densities depend on it: "
        "give --size (traps.size_m in a configuration)."
    )
    return kind()


def _describe(results: ResultWriter, densities: pd.DataFrame, config: TrapsConfig) -> tuple[str, str]:
    """The finding, and what may be added to it."""
    caveat = _caveat(config)
    results.assume(caveat)
    if config.levy is None and (steady := list(densities.trap[densities.model == "levy"])):
        results.warn(
            f"The levy model fits best at {first_few(steady)}. If the insects do take some very long (Lévy) "
            "steps, no diffusion coefficient describes them, and the density may be several times too high "
            f"or low, whatever its range says. {_LEVY_REMEDY}"
        )
    empty, details = densities[densities.caught == 0], ""
    if len(empty) == len(densities):
        sentence = f"No trap caught anything: the density is probably under {number(empty.high.max())} a m²."
    elif len(densities) == 1:
        density, low, high = (number(densities[name].item()) for name in ("density", "low", "high"))
        sentence = f"Density: {density} insects a m² (95% range: {low} to {high})."
        details = f" {densities.note.item()}"
    else:
        low, high = number(densities.density.min()), number(densities.density.max())
        nothing = f" ({len(empty)} caught nothing)" if len(empty) else ""
        span = high if low == high else f"{low} to {high}"
        sentence = f"Density at {counted(len(densities), 'trap')}: {span} insects a m²{nothing}."
        if swarms := list(densities.trap[densities.model.isin(_RELEASES)]):
            details = f" The counts at {first_few(swarms)} look like a swarm that landed nearby."
    summary = {"traps": len(densities), "empty": len(empty), "caught": densities.caught.sum()}
    words = {"statement": sentence + details, "caveat": caveat}
    results.summarise(traps=summary | words | {"models": Counter(densities.model)})
    return sentence, details


def _caveat(config: TrapsConfig) -> str:
    if levy := config.levy:
        side = "turns them back" if levy.fenced else "is open to empty land"
        given = f"Lévy scale, {levy.scale_m:g} m a day"
        more = (
            f"They also take the insects to start evenly over a field {levy.depth_m:g} m deep, whose far "
            f"side {side}, and the trap to lie along its near side."
        )
    else:
        given = f"diffusion, {config.diffusion:g} m² a day"
        more = f"They do not hold for insects that take some very long (Lévy) steps. {_LEVY_REMEDY}"
    return (
        "The theory is for unbaited traps: a lure draws insects from afar and inflates these densities. "
        "Counts alone cannot tell many slow insects from a few fast ones, so every density rests on the rate "
        f"of wandering that you gave ({given}). If that is too low, the densities are too high. {more}"
    )


def _densities(fits: Fits) -> pd.DataFrame:
    rows = [
        {
            "trap": visits.trap,
            **dict(zip(("density", "low", "high"), fit.density, strict=True)),
            "model": fit.chosen.name,
            **dict(zip(("any_model_low", "any_model_high"), fit.any_model, strict=True)),
            "visits": len(visits.counts),
            "caught": int(visits.counts.sum()),
            "dispersion": fit.dispersion,
            "note": _note(visits, fit),
        }
        for visits, fit in fits.items()
    ]
    return pd.DataFrame(rows)


def _note(visits: Visits, fit: TrapFit) -> str:
    if not visits.counts.any():
        return f"Nothing was caught: the density is probably under {number(fit.density.high)}."
    if fit.chosen.name in _RELEASES:
        size, distance = (number(fit.chosen.parameters[name].value, 2) for name in ("released", "distance_m"))
        return (
            f"The counts look like {size} insects released {distance} m away. "
            "The density is the even one that would give the same catch."
        )
    if fit.chosen.name == "levy" and len(fit.models) == 1:
        return "An even density of insects that take Lévy steps is assumed."
    if len(fit.models) == 1:
        return "Too few visits to compare models: a uniform density is assumed."
    if fit.chosen.name != "uniform":
        return "The counts do not follow a uniform density. This is the density at the trap when it was set."
    return "A uniform density accounts for the counts."


def _models(fits: Fits) -> pd.DataFrame:
    columns = ["trap", "model", "delta_aic", "weight", "chosen", "parameter", "estimate", "low", "high"]
    rows = [
        (visits.trap, model.name, model.aic, model.weight, model is fit.chosen, name, *estimate)
        for visits, fit in fits.items()
        for model in fit.models
        for name, estimate in model.parameters.items()
    ]
    return pd.DataFrame(rows, columns=columns)


def _catches(fits: Fits) -> pd.DataFrame:
    rows = [
        (visits.trap, *visit)
        for visits, fit in fits.items()
        for visit in zip(
            visits.since, visits.days, visits.counts.astype(int), fit.chosen.expected, strict=True
        )
    ]
    return pd.DataFrame(rows, columns=["trap", "since", "day", "count", "expected"])
