"""The strategies over several winters, against no control: trees saved, and what each costs."""

import math
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from pestgeo.config.management import ManagementConfig
from pestgeo.control.planning.closed_loop import Future, Policy, futures
from pestgeo.control.planning.outbreak import Outbreak
from pestgeo.control.planning.plan import Plan, plan_of
from pestgeo.control.savings.chances import Estimate
from pestgeo.control.savings.prospect import Prospect
from pestgeo.control.savings.winters import are_too_few, saves_far_more, trees_saved
from pestgeo.control.search.strategies import STRATEGIES
from pestgeo.stages.job import Job
from pestgeo.stages.manage import statements
from pestgeo.stages.trials import arm


@dataclass(frozen=True, eq=False)
class YearsAhead:
    outbreak: Outbreak  #: Or the block of it that was simulated.
    policies: list[tuple[str, Policy]]
    futures: list[Future]


def simulated(config: ManagementConfig, prospect: Prospect, plan: Plan, seed: int) -> YearsAhead | None:
    """None if they are not wanted, or if no winter has any work."""
    whole, loop = prospect.outbreak, config.closed_loop
    if not loop.years or not (plan.covered.any() or whole.later):
        return None
    if not plan.covered.any():  # This winter's money is spent, but the next has its own.
        season = replace(whole, programme=whole.every_winter).season()
        plan = plan_of(season, whole.attack, seed)
        if not plan.covered.any():
            return None
    # Other budgets are a choice for September, and most of the time that a re-plan would take.
    multiples = [1.0] if whole.later else config.multiples
    outbreak, named = whole.busiest_part(plan, loop.most_cells), _policies(config, multiples)
    policies = [policy for _, policy in named]
    saved = {prospect.years: prospect.saved} if outbreak is whole else {}
    found = futures(outbreak, policies, years=loop.years, replicates=loop.replicates, seed=seed, saved=saved)
    return YearsAhead(outbreak, named, found)


def write_futures(job: Job, prospect: Prospect, ahead: YearsAhead) -> None:
    loop, results, chances = job.config.management.closed_loop, job.results, prospect.chances
    outbreak, found, programme = ahead.outbreak, ahead.futures, ahead.outbreak.every_winter
    arms = [
        (arm(name, each.multiple, programme), future)
        for (name, each), future in zip(ahead.policies, found, strict=True)
    ]
    table = pd.DataFrame(
        labels | _totals(future, trees_saved(future, found[0], outbreak, chances)) for labels, future in arms
    )
    results.table("management_closed_loop", table)
    by_year = [pd.DataFrame(labels | _by_year(future, outbreak.forecast.year)) for labels, future in arms]
    results.table("management_closed_loop_years", pd.concat(by_year))
    at_budget = table[table["budget_multiple"] == 1].set_index("strategy")
    summary = {
        "years": loop.years,
        "replicates": loop.replicates,
        "whole_map": outbreak is prospect.outbreak,
        "bounds": programme.grid.bounds,
        "budget": programme.costs.budget,
        "trees_attacked_without_control": table["trees_attacked"][0],
        **at_budget.filter(regex="saved").to_dict(),
    }
    own = {labels["strategy"]: future for labels, future in arms if labels["budget_multiple"] == 1}
    summary["too_few_futures"] = [name for name, future in own.items() if are_too_few(future, found[0])]
    results.summarise(management={"closed_loop": summary})
    advise = "risk_guided_saving" in own and saves_far_more(
        own["risk_guided_saving"], own["risk_guided"], found[0]
    )
    statements.state_closed_loop(results, programme, advise_saving=advise)


def _policies(config: ManagementConfig, multiples: list[float]) -> list[tuple[str, Policy]]:
    """With their names in the tables. No control is first."""
    horizon = config.horizon_years if config.benefit == "trees_saved" else None
    policies = [("no_control", Policy())]
    policies += [(name, Policy(name, multiple, horizon)) for name in STRATEGIES for multiple in multiples]
    if horizon is None:
        # The most trees removed need not be the most saved, and the user should see by how much.
        saving = (Policy("risk_guided", multiple, config.horizon_years) for multiple in multiples)
        policies += [("risk_guided_saving", policy) for policy in saving]
    return policies


def _totals(future: Future, saved: Estimate) -> dict[str, float]:
    spent = future.spent.sum(axis=1).mean()

    def cost_of_each(trees: float) -> float:
        return spent / trees if trees > 0 else math.nan

    return {
        "trees_removed": future.removed.sum(axis=1).mean(),
        "spent": spent,
        "trees_attacked": future.attacked_next.sum(axis=1).mean(),
        **saved.named("trees_saved"),
        "cost_per_tree_saved": cost_of_each(saved.value),
        "cost_per_tree_saved_low": cost_of_each(saved.high),
        "cost_per_tree_saved_high": cost_of_each(saved.low),
    }


def _by_year(future: Future, first_year: int) -> dict[str, Any]:
    return {
        "year": range(first_year, first_year + future.spent.shape[1]),
        "trees_removed": future.removed.mean(axis=0),
        "spent": future.spent.mean(axis=0),
        "trees_attacked_next_year": future.attacked_next.mean(axis=0),
    }
