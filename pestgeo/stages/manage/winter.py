"""The state of the winter: what crews have found, felled and spent, and what is left."""

from typing import Any

import numpy as np
import pandas as pd

from pestgeo.arrays import Floats, known_or
from pestgeo.control.planning.outbreak import Outbreak
from pestgeo.control.planning.programme import Programme, Zoning
from pestgeo.control.planning.progress import Progress
from pestgeo.control.planning.update.attack import Total
from pestgeo.export import winter_words
from pestgeo.export.writer import ResultWriter
from pestgeo.forecast.outlook import Forecast
from pestgeo.forecast.projection import LEVEL
from pestgeo.stages.manage.holding import OUTSIDE, WHOLE_AREA
from pestgeo.words import money

_DECIMALS = 4
#: A total of so many times the forecast is warned of, if it rests on fewer patches than these.
_FAR_ABOVE, _FEW_PATCHES = 5, 2.5


def write_unvisited(results: ResultWriter, issued: dict[str, Any], programme: Programme) -> None:
    """With `ground`, but no visit of this winter yet."""
    as_issued = {key: issued[key] for key in ("expected_trees", "expected_trees_interval", "interval_level")}
    nothing = dict.fromkeys(["visits", "found", "felled", "spent"], 0)
    results.summarise(winter=as_issued | nothing | {"budget_left": programme.costs.budget})


def write_winter(
    results: ResultWriter, progress: Progress, issued: Forecast, outbreak: Outbreak, zoning: Zoning | None
) -> None:
    """The `outbreak` is the updated one, whose work `done` has the felling that only `treated` records."""
    programme, treated = outbreak.every_winter, outbreak.growth.done
    assert treated is not None
    zone = zoning.numbers.ravel() if zoning else np.zeros(programme.grid.size, np.int16)
    visits, attack, level = progress.visits, progress.attack, known_or(0, issued.expected).ravel()

    def row(name: str, numbers: list[int], forecast: float, total: Total) -> dict[str, Any]:
        own, elsewhere = np.isin(zone[visits.cells], numbers), np.isin(zone[treated.cells], numbers)
        felled = visits.felled[own].sum() + treated.felled[elsewhere].sum()
        total, with_red = Total(*np.maximum(total, felled).tolist()), own & ~np.isnan(visits.red)
        red = visits.red[with_red].sum()
        return {
            "zone": name,
            "forecast_trees": forecast,
            **dict(zip(["expected_trees", "trees_low", "trees_high"], total, strict=True)),
            "searched_ha": visits.searched[own].sum() * programme.grid.cell_area_ha,
            "expected_to_find": (level[visits.cells] * progress.counts.noticed)[own].sum(),
            "found": visits.found[own].sum(),
            "felled": felled,
            "found_standing": visits.unfelled[own].sum(),
            "trees_left": total.value - felled,
            "share_removed": _share(felled, total.value),
            "share_removed_low": _share(felled, total.high),
            "share_removed_high": _share(felled, total.low),
            "spent": progress.paid[own].sum(),
            "red_counted": red,
            "green_to_red": visits.found[with_red].sum() / red if red else np.nan,
        }

    whole = row(WHOLE_AREA, list(range(len(attack.zones) + 1)), level.sum(dtype=float), attack.total)
    rows = [whole]
    if zoning:
        names = [OUTSIDE, *zoning.names]
        forecasts: Floats = np.bincount(zone, level, len(names)).astype(float)
        outside, *named = (
            row(names[number], [number], forecasts[number], total)
            for number, total in enumerate(attack.zones)
        )
        rows += named + [outside] * bool(outside["expected_trees"])
    results.table("winter", pd.DataFrame(rows).round(_DECIMALS))
    figures = {key: whole[key] for key in whole if key not in ("zone", "trees_low", "trees_high")}
    results.summarise(
        winter={
            **figures,
            "expected_trees_interval": [whole["trees_low"], whole["trees_high"]],
            "interval_level": LEVEL,
            "visits": visits.count,
            "cells_finished": progress.finished.size,
            "budget_left": progress.left.costs.budget,
        }
    )
    _state(results, progress, programme)


def _share(felled: float, trees: float) -> float:
    return felled / trees if trees else 0


def _state(results: ResultWriter, progress: Progress, programme: Programme) -> None:
    winter = results.catalog.summary["winter"]
    results.lead_with(f"{winter_words.total(winter)} {winter_words.work(winter)}")
    results.assume(
        "The money spent is worked out from the hectares searched and the trees felled, at the costs under "
        "`management`. If the invoices differ, change management.budget by the difference."
    )
    is_far_above = winter["expected_trees"] > max(_FAR_ABOVE * winter["forecast_trees"], 2 * winter["found"])
    if is_far_above and progress.evidence.patches < _FEW_PATCHES:
        results.warn(
            "The updated total is far above the forecast because of one or two finds, which are taken to lie "
            "in patches like those of past surveys. If they stand alone, it is far too high, and so is the "
            "budget that holds the line. Search the cells around them, and check their counts."
        )
    names = ["outside the zones", *(f"in zone '{zone.name}'" for zone in programme.zones)]
    spent = programme.by_zone(progress.visits.cells, progress.paid)
    for name, budget, paid in zip(names, programme.budgets, spent, strict=True):
        if paid > budget + 1:
            where = f" {name}" * bool(programme.zones)
            others = " The other zones' money is cut to make up for it." * bool(progress.left.costs.budget)
            results.warn(
                f"The visits{where} have cost {money(paid)}, which is more than the budget of "
                f"{money(budget)}, so the plan has no more sites{' there' * bool(where)}.{others} If there "
                "is more money, raise the budget."
            )
