"""The chances given to isolated patches against what came of them, on real surveys and on simulated spots.

Each year is forecast from earlier surveys alone, and learns from the patches of earlier years alone.
"""

import contextlib
import os
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from benchmarks.landscapes import real_landscape
from benchmarks.ratio import Ratio
from pestgeo.arrays import Floats, Ints
from pestgeo.eradication.patches import Patch, isolated_patches
from pestgeo.eradication.record import Record
from pestgeo.eradication.removal import Flight, Prescription, prescribe
from pestgeo.eradication.shared_fate import LEAST_PATCHES, Fate, chance_of_none, fates, zone_risk
from pestgeo.forecast.learner import ForecastSettings, Learner
from pestgeo.forecast.outlook import Forecast
from pestgeo.grid import Grid
from pestgeo.landscape import INFESTED_TREES, Landscape, Survey
from pestgeo.spread.allee import critical_productivity
from pestgeo.spread.attack import productivity
from pestgeo.spread.published import FitError, fit_published
from pestgeo.stages.eradicate.goal import flight_of, goal_of

LANDSCAPES = ("malheur", "malheur_early", "malheur_wpb", "sierra")
#: As in a default run.
YEARS_KNOWN, DETECTION = 5, 0.89
ISOLATION = {"isolation_m": 2000, "max_area_ha": 100, "search_radius_m": 500}
CLASSES = (0, 0.25, 0.5, 0.7, 0.8, 0.9, 0.95, 1)
#: Each chance, and the outcome of which it is the chance.
SCORED_BY = {
    "untreated_alone": "none_green",
    "untreated": "none_green",
    "treated_alone": "none_left",
    "treated": "none_left",
}
#: The r-values at which the threshold is tried, over the least at which the fitted model has one.
R_MULTIPLES = (1.2, 3)
SURVEYS, HISTORIES = 8, 3
CELL_M, SIDE = 250, 200
GRID = Grid(crs="EPSG:3400", west=0, north=0, cell_size_m=CELL_M, shape=(SIDE, SIDE))


@dataclass(frozen=True, eq=False)
class Spots:
    """Groups of attacked trees, on a map whose opposite edges join."""

    places: Floats  #: In metres.
    trees: Ints

    def mapped(self) -> Floats:
        column, row = (self.places // CELL_M).astype(int).T % SIDE
        return np.bincount(row * SIDE + column, self.trees, SIDE**2).reshape(GRID.shape)


@dataclass(frozen=True)
class Branching:
    """A simulated truth that shares nothing with pestgeo's models: spots found spots."""

    growth: float  #: Trees attacked for each of last year's, on average.
    brood: float = 4  #: The mean trees in a new spot, whose beetles flew together.
    misplaced_m: float = 0  #: The deviation of the surveys' error along each axis.
    allee_trees: float = 0  #: With so many trees within 250 m, growth is halved.

    def flight(self, spots: Spots, rng: np.random.Generator) -> Spots:
        young = self.growth * rng.lognormal(-(0.3**2) / 2, 0.3) * spots.trees
        if self.allee_trees:
            near = KDTree(spots.places).query_ball_point(spots.places, 250)
            crowd = np.array([spots.trees[each].sum() for each in near])
            young = young * crowd**2 / (crowd**2 + self.allee_trees**2)
        starts = np.repeat(spots.places, rng.poisson(young / self.brood), axis=0)
        # Student's t with two degrees of freedom: half fly under 210 m, and one in a hundred over 2 km.
        steps = 150 * rng.standard_normal(starts.shape) / np.sqrt(rng.exponential(size=(len(starts), 1)))
        immigrants = rng.uniform(0, SIDE * CELL_M, (rng.poisson(15), 2))
        places = np.vstack([starts + steps, immigrants]) % (SIDE * CELL_M)
        return Spots(places, rng.geometric(1 / self.brood, len(places)))

    def history(self, years: int, rng: np.random.Generator) -> tuple[Landscape, dict[int, Spots]]:
        """The surveys, and the true spots of each year."""
        count = int(np.clip(100 / self.growth ** (years / 2), 20, 300))
        spots = Spots(rng.uniform(0, SIDE * CELL_M, (count, 2)), rng.geometric(0.5 / self.brood, count))
        truth, surveys = {}, []
        for year in range(2001, 2001 + years):
            seen = Spots(rng.normal(spots.places, self.misplaced_m), spots.trees)
            surveys.append(Survey.from_map(year, seen.mapped()))
            truth[year], spots = spots, self.flight(spots, rng)
        return Landscape(GRID, np.ones(GRID.shape, bool), np.full(GRID.shape, 2000.0), tuple(surveys)), truth


TRUTHS = {f"Growth {growth}": Branching(growth) for growth in (0.7, 1, 1.4, 2)} | {
    "Single trees": Branching(1.2, brood=1),
    "Broods of 12": Branching(1.2, brood=12),
    "Misplaced by 250 m": Branching(1.2, misplaced_m=250),
    "Allee effect": Branching(1.8, allee_trees=8),
}


@dataclass(frozen=True, eq=False)
class Outcome:
    """Maps of trees, which are NaN where they are not known."""

    green: Floats
    left: Floats  #: By crews who find each green tree with the probability `DETECTION`.
    next_untreated: Floats  #: Attacked in the next summer.
    next_treated: Floats


def surveyed(landscape: Landscape, year: int, rng: np.random.Generator) -> Outcome:
    unknown = np.full(landscape.grid.shape, np.nan)

    def whole_trees(year: int) -> Floats:
        if year not in landscape.years:
            return unknown
        trees = landscape.attacked_trees(year)
        trees = (trees >= INFESTED_TREES) * np.maximum(trees.round(), 1)
        return np.where(landscape.observed(year), trees, np.nan)

    green = whole_trees(year)
    left = rng.binomial(np.nan_to_num(green).astype(int), 1 - DETECTION)
    return Outcome(green, left, whole_trees(year + 1), unknown)


def simulated(truth: Branching, spots: Spots, rng: np.random.Generator) -> Outcome:
    """Crews work the whole map, so fewer beetles reach a treated patch than if they kept to the patches."""
    left = Spots(spots.places, rng.binomial(spots.trees, 1 - DETECTION))
    return Outcome(
        *(each.mapped() for each in (spots, left, truth.flight(spots, rng), truth.flight(left, rng)))
    )


def trials(landscape: Landscape, outcomes: Mapping[int, Outcome], *, thresholds: bool) -> pd.DataFrame:
    """One row for each patch of each year that can be hindcast."""
    learner, rng = Learner.of(landscape, ForecastSettings(), len(landscape.years)), np.random.default_rng(0)
    made: list[tuple[list[Patch], Forecast]] = []
    rows = []
    for year in landscape.years[2:]:
        known = landscape.before(year)
        past: list[list[Fate]] = [fates(*each, known) for each in made[-YEARS_KNOWN:]]
        patches = isolated_patches(known, **ISOLATION)
        forecast = learner.calibrated(year).predict(known, year)[0]
        made.append((patches, forecast))
        if patches and year - 1 in known.years:
            flights = _flights(known, forecast, patches) if thresholds else {}
            found = _tried(patches, forecast, Record.of(past), flights, outcomes[year], rng)
            rows += [{"year": year, "past_patches": sum(map(len, past)), **row} for row in found]
    return pd.DataFrame(rows)


def _flights(known: Landscape, forecast: Forecast, patches: list[Patch]) -> dict[float, Flight]:
    flights = {}
    with contextlib.suppress(FitError):
        fit = fit_published(known)
        least = critical_productivity(fit.model.attack) / productivity(1)
        for multiple in R_MULTIPLES:
            if flight := flight_of(goal_of(fit, multiple * least, 0), known, forecast, patches, 0):
                flights[multiple] = flight
    return flights


def _tried(
    patches: list[Patch],
    forecast: Forecast,
    record: Record,
    flights: Mapping[float, Flight],
    outcome: Outcome,
    rng: np.random.Generator,
) -> Iterator[dict[str, float]]:
    def plan(
        zone: Ints, chance: float, flight: Flight | None = None, detection: float = DETECTION
    ) -> Prescription:
        # Full confidence has crews fell all that they find.
        options = {"detection": detection, "confidence": 1, "shared_fate": record.shared_fate}
        return prescribe(zone, chance, forecast, flight, rng=rng, **options)

    risks = [zone_risk(patch.zone, forecast) for patch in patches]
    for patch, risk, chance in zip(patches, risks, record.chances(risks), strict=True):
        zone, green = patch.zone, outcome.green.ravel()[patch.zone]
        if np.isnan(green).any():
            continue
        alone = chance_of_none(risk, np.array([record.shared_fate]))[0]
        row = {
            f"none_{name}": 1 - np.sign(trees.ravel()[zone].sum()) for name, trees in vars(outcome).items()
        }
        row |= {"untreated": chance, "treated": plan(zone, chance).success}
        row |= {"untreated_alone": alone, "treated_alone": plan(zone, alone).success}
        for multiple, flight in flights.items():
            row[f"below_untreated_{multiple}"] = plan(zone, chance, flight, 0).below_threshold
            row[f"below_treated_{multiple}"] = plan(zone, chance, flight).below_threshold
            row[f"under_{multiple}"] = float(flight.is_under(np.tile(green, (100, 1)), zone).mean())
        yield row


def simulated_trials(truth: Branching, years: int, seed: int, *, thresholds: bool = False) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    landscape, spots = truth.history(years, rng)
    outcomes = {year: simulated(truth, each, rng) for year, each in spots.items()}
    return trials(landscape, outcomes, thresholds=thresholds).assign(history=seed)


def _real_trials(name: str) -> pd.DataFrame:
    landscape, rng = real_landscape(name), np.random.default_rng(0)
    outcomes = {year: surveyed(landscape, year, rng) for year in landscape.years}
    return trials(landscape, outcomes, thresholds=True).assign(history=name)


def measure() -> list[Ratio]:
    runs = {
        name: pd.concat(
            simulated_trials(truth, SURVEYS, HISTORIES * place + n, thresholds=True) for n in range(HISTORIES)
        )
        for place, (name, truth) in enumerate(TRUTHS.items())
    }
    ratios = _show("simulated", runs)
    if not os.environ.get("PESTGEO_DATA"):
        print("Real patches are left out: PESTGEO_DATA does not name the real data.", file=sys.stderr)
        return ratios
    return ratios + _show("real", {f"`{name}`": _real_trials(name) for name in LANDSCAPES})


def _show(kind: str, runs: dict[str, pd.DataFrame]) -> list[Ratio]:
    every = pd.concat(runs.values(), ignore_index=True)
    few = every.past_patches < LEAST_PATCHES
    groups = runs | {"All": every, "Ten past patches or more": every[~few], "Fewer": every[few]}
    _tables(kind.capitalize(), groups)
    years = every.groupby(["history", "year"])
    misses = 100 * (years.untreated.mean() - years.none_green.mean())[years.size() >= 20]
    again = 100 * (1 - every[every.none_green == 1].none_next_untreated.mean())
    scores = {said: _brier(every, said) / _brier(every, f"{said}_alone") for said in ("untreated", "treated")}
    return [
        *(
            Ratio(f"Brier score, {kind} patches, {said}", "the forecast alone", score, at_most=1)
            for said, score in scores.items()
        ),
        Ratio(f"A year's miss, {kind}, root mean square", "", (misses**2).mean() ** 0.5, unit="points"),
        Ratio(f"No green tree, yet attacked next summer, {kind}", "", again, unit="%"),
    ]


def _tables(kind: str, groups: dict[str, pd.DataFrame]) -> None:
    """Chances given → shares observed (patches). ``alone`` is the forecast without the `Record`."""
    every = groups["All"]
    classes = {
        f"{low:.0%} to {high:.0%}": [
            _against(every[every[said].between(low, high, "right")], said, seen)
            for said, seen in SCORED_BY.items()
        ]
        for low, high in pairwise(CLASSES)
    }
    means = {name: [_against(rows, *pair) for pair in SCORED_BY.items()] for name, rows in groups.items()}
    scores = {name: [f"{_brier(rows, said):.3f}" for said in SCORED_BY] for name, rows in groups.items()}
    for title, cells in ((kind, means), (f"{kind}, by class", classes), (f"{kind}, Brier score", scores)):
        _table([title, *SCORED_BY], cells)
    for multiple in R_MULTIPLES:
        _table(
            [f"{kind}, {multiple} times the least r-value", "untreated", "treated", "truly under, and quiet"],
            {name: _threshold_cells(rows, multiple) for name, rows in groups.items()},
        )


def _threshold_cells(rows: pd.DataFrame, multiple: float) -> list[str]:
    """`below_threshold` against a next summer without attack; and that, where green trees were under it."""
    under = rows[(rows.none_green == 0) & (rows[f"under_{multiple}"] > 0.5)].none_next_untreated.dropna()
    return [
        *(_against(rows, f"below_{how}_{multiple}", f"none_next_{how}") for how in ("untreated", "treated")),
        f"{under.mean():.0%} of {len(under):,}" if len(under) else "",
    ]


def _against(rows: pd.DataFrame, said: str, seen: str) -> str:
    rows = rows[[said, seen]].dropna()
    return f"{rows[said].mean():.0%} → {rows[seen].mean():.0%} ({len(rows):,})" if len(rows) else ""


def _brier(rows: pd.DataFrame, said: str) -> float:
    return float(((rows[said] - rows[SCORED_BY[said]]) ** 2).mean())


def _table(heading: list[str], cells: dict[str, list[str]]) -> None:
    rows = [heading, ["---"] * len(heading), *([name, *row] for name, row in cells.items())]
    print("\n".join(f"| {' | '.join(row)} |" for row in rows), end="\n\n")
