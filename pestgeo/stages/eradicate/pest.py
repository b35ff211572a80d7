"""Thresholds, the cost frontier and the chance of extinction, for the workflow and `pestgeo eradicate`."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pestgeo.config.eradication import PestConfig
from pestgeo.eradication.frontier import Campaign, Pest, cost_frontier
from pestgeo.eradication.mating import Exponential, Hyperbolic
from pestgeo.eradication.posterior import Model, ThetaPosterior, theta_posterior
from pestgeo.eradication.season import MatingSeason, Predation, Seasonal
from pestgeo.eradication.tactics import Tactics
from pestgeo.export.writer import ResultWriter
from pestgeo.words import counted, listed, money, number, percent

#: Starting densities for when none is given: Berec's for the season, and above the others' thresholds.
_EXAMPLE_DENSITY = {"season": 10.0, "hyperbolic": 30.0, "exponential": 30.0}
_SIMPLE: dict[str, Model] = {"hyperbolic": Hyperbolic, "exponential": Exponential}


def write_pest(results: ResultWriter, config: PestConfig, *, prefix: str = "") -> dict[str, pd.DataFrame]:
    """Write the tables, and return them for the charts."""
    density = config.density or _EXAMPLE_DENSITY[config.model]
    posterior = _posterior(config)
    # A smaller θ is a weaker Allee effect, so a plan that works at this quantile works with that confidence.
    pest = _pest(config, config.theta if posterior is None else posterior.quantile(1 - config.confidence))
    tactics = Tactics(**config.tactics.model_dump(exclude_none=True))
    budget = math.inf if config.budget is None else config.budget
    frontier = cost_frontier(pest, density, tactics=tactics, years=config.years, budget=budget)
    statement = (
        _statement(pest, density, frontier) if frontier else _out_of_reach(pest, density, tactics, config)
    )
    _note_examples(results, config)
    tables = {
        "thresholds": _thresholds(pest, tactics),
        "frontier": _frontier(frontier),
        "plans": _plans(frontier),
    }
    summary = {
        "model": config.model,
        "density": density,
        "threshold": pest.threshold(),
        "statement": statement,
        "feasible": bool(frontier),
        "least_cost": frontier[-1].total_cost if frontier else None,
    }
    results.summarise(eradication={"pest": summary})
    if posterior is not None:
        tables |= _uncertainty(results, posterior, pest.growth, density, config.confidence)
    for name, rows in tables.items():
        results.table(prefix + name, rows)
    return tables


def _posterior(config: PestConfig) -> ThetaPosterior | None:
    if config.experiment is None:
        return None
    from pestgeo.ingest.experiments.mating import read_experiment

    trial = read_experiment(config.experiment)
    return theta_posterior(trial.males, trial.females, trial.mated, model=_SIMPLE[config.model])


def _pest(config: PestConfig, theta: float | None) -> Pest:
    if config.model != "season":
        berecs = _SIMPLE[config.model]()
        return replace(berecs, growth=config.growth or berecs.growth, theta=theta or berecs.theta)
    season = MatingSeason(**config.season.model_dump(exclude_none=True))
    predation = None if config.predation is None else Predation(**config.predation.model_dump())
    return Seasonal(config.growth or Seasonal.growth, season, predation)


def _note_examples(results: ResultWriter, config: PestConfig) -> None:
    given: dict[str, object] = {"the density": config.density, "the growth": config.growth}
    if config.model == "season":
        rates = config.season.model_dump().values()
        given[f"{sum(rate is None for rate in rates)} of the mating season's rates"] = None not in rates
    else:
        given["the difficulty of finding a mate (θ)"] = config.theta or config.experiment
    if missing := [name for name, value in given.items() if not value]:
        warning = (
            f"Illustrative values, for a pest like the spongy moth, stand in for {listed(missing)}. "
            "Give your pest's own before acting on these costs."
        )
        results.assume(warning)
        results.summarise(eradication={"pest": {"caveat": warning}})


def _statement(pest: Pest, density: float, frontier: Sequence[Campaign]) -> str:
    if math.isinf(pest.threshold()):
        return "This pest cannot replace itself at any density, so it dies out with no treatment."
    start, threshold = f"A density of {number(density)} a hectare", _threshold(pest)
    quickest, cheapest = frontier[0], frontier[-1]
    if not cheapest.years:
        return f"{start} is already under {threshold}. It needs no treatment."
    statement = f"{start} must be brought under {threshold}. That is done most cheaply in {_offer(cheapest)}"
    return f"{statement}." if quickest is cheapest else f"{statement}, and soonest in {_offer(quickest)}."


def _threshold(pest: Pest) -> str:
    return (
        f"the Allee threshold of {number(pest.threshold(), 4)}, below which too few find a mate and the pest "
        "dies out"
    )


def _offer(plan: Campaign) -> str:
    return f"{counted(plan.years, 'year')}, by {_tactics_used(plan)} (${plan.total_cost:,.2f} a hectare)"


def _tactics_used(plan: Campaign) -> str:
    used = {"pesticide": plan.kill.any(), "mating disruption": plan.flakes.any()}
    return listed(name for name, is_used in used.items() if is_used) or "no treatment"


def _out_of_reach(pest: Pest, density: float, tactics: Tactics, config: PestConfig) -> str:
    statement = (
        f"No affordable tactic reaches {_threshold(pest)}. Nothing takes a density of "
        f"{number(density)} a hectare there within {counted(config.years, 'year')}"
    )
    if config.budget is None or not (
        unlimited := cost_frontier(pest, density, tactics=tactics, years=config.years)
    ):
        return f"{statement}, at any budget, when pesticide kills at most {percent(tactics.max_kill)}."
    low, high = config.budget, min(float(plan.cost.max()) for plan in unlimited) * 1.01
    while high - low > 0.01 * high:
        middle = (low + high) / 2
        enough = cost_frontier(pest, density, tactics=tactics, years=config.years, budget=middle)
        low, high = (low, middle) if enough else (middle, high)
    return f"{statement} on {money(config.budget)} a hectare a year. It would take {money(math.ceil(high))}."


def _thresholds(pest: Pest, tactics: Tactics) -> pd.DataFrame:
    """The threshold under each steady treatment. Where the pest always dies out there is none."""
    doses = (
        np.unique(tactics.max_flakes * np.array([0, 0.03, 0.1, 0.3])) if isinstance(pest, Seasonal) else [0.0]
    )
    rows = []
    for flakes in doses:
        lures = {"lures": flakes * tactics.effective_flakes} if flakes else {}
        for kill in np.arange(0, 100, 2) / 100:
            threshold = pest.threshold(kill, **lures)
            outcome = "dies out at any density" if math.isinf(threshold) else "dies out below the threshold"
            rows.append(
                (
                    kill,
                    flakes,
                    float(tactics.pesticide(kill) + tactics.disruption(flakes)),
                    threshold,
                    outcome,
                )
            )
            if math.isinf(threshold):
                break
    return pd.DataFrame(rows, columns=["kill", "flakes", "yearly_cost", "threshold", "outcome"])


def _frontier(frontier: Sequence[Campaign]) -> pd.DataFrame:
    rows = [(plan.years, plan.total_cost, plan.cost.max(initial=0), _tactics_used(plan)) for plan in frontier]
    return pd.DataFrame(rows, columns=["years", "cost", "most_in_a_year", "tactics"])


def _plans(frontier: Sequence[Campaign]) -> pd.DataFrame:
    rows = [
        (plan.years, year, *treatment)
        for plan in frontier
        for year, treatment in enumerate(
            zip(plan.kill, np.ceil(plan.flakes), plan.cost, plan.density, strict=True), 1
        )
    ]
    return pd.DataFrame(rows, columns=["years", "year", "kill", "flakes", "cost", "density_after"])


def _uncertainty(
    results: ResultWriter, posterior: ThetaPosterior, growth: float, density: float, confidence: float
) -> dict[str, pd.DataFrame]:
    low, median, high = (posterior.quantile(share) for share in (0.025, 0.5, 0.975))
    chance = float(posterior.extinction_probability(density, growth=growth))
    statement = (
        f"The experiment puts the difficulty of finding a mate (θ) at {number(median)} (95% range: "
        f"{number(low)} to {number(high)}). Untreated, the chance that the pest dies out is "
        f"{percent(chance)}. The threshold and plans use a cautious θ of "
        f"{number(posterior.quantile(1 - confidence))}, so that they hold with a probability of "
        f"{percent(confidence)}."
    )
    if high > 100 * low:
        results.warn(
            "The experiment says little about how hard it is to find a mate, so the threshold and the costs "
            "may be far off. Repeat it at densities where only some of the females mate."
        )
    theta = {"median": median, "low": low, "high": high}
    results.summarise(
        eradication={"pest": {"theta": theta, "extinction_probability": chance, "experiment": statement}}
    )
    thetas = np.geomspace(posterior.quantile(0.001), posterior.quantile(0.999), 101)
    below = np.interp(thetas, posterior.theta, posterior.below)
    per_theta = posterior.model(growth, 1.0).threshold()
    densities = (
        thetas * per_theta if math.isfinite(per_theta) else np.geomspace(density / 10, density * 10, 101)
    )
    extinction = {
        "density": densities,
        "probability": posterior.extinction_probability(densities, growth=growth),
    }
    return {
        "posterior": pd.DataFrame({"theta": thetas, "posterior": np.gradient(below, thetas), "below": below}),
        "extinction": pd.DataFrame(extinction),
    }
