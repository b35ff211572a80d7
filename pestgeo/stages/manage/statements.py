"""What the management stage tells its user in words: findings, warnings and assumptions."""

from dataclasses import asdict

import numpy as np

from pestgeo.config.management import ManagementConfig
from pestgeo.control.planning.outbreak import Outbreak
from pestgeo.control.planning.plan import Plan
from pestgeo.control.planning.programme import Programme
from pestgeo.control.planning.season import Season
from pestgeo.control.search.costs import Costs
from pestgeo.control.search.outcome import Outcome, band
from pestgeo.export.writer import ResultWriter
from pestgeo.forecast.growth.outlook import GrowthOutlook
from pestgeo.landscape import INFESTED_TREES
from pestgeo.words import about, about_money, counted, listed, money, number, percent

#: Differences smaller than this share are not worth a warning.
_NOTABLE = 0.1
#: Nor is a plan that spends less than this share on searching.
_MOSTLY = 0.9
#: Growth that rests on fewer pairs of surveys is warned of.
_FEW_PAIRS = 2


def state_assumptions(results: ResultWriter, config: ManagementConfig, outbreak: Outbreak) -> None:
    travel = "Access costs what your raster says" if config.access_cost else "Travel costs nothing"
    if config.travel_cost_per_block:
        programme = outbreak.programme
        travel = (
            f"Every strategy pays {money(programme.travel_cost)} once for each square of "
            f"{number(programme.block_width_cells * programme.grid.cell_size_m)} m in which it starts a "
            f"search{', besides the access that your raster gives' if config.access_cost else ''}"
        )
    results.assume(
        f"Crews search whole cells at {money(config.survey_cost_per_ha)} a hectare, notice "
        f"{percent(config.detection)} of the infested trees, and fell those at "
        f"{money(config.removal_cost_per_tree)} each, all before the beetles fly. {travel}."
    )
    if defaults := [f"management.{key}" for key in vars(Costs()) if key not in config.model_fields_set]:
        results.assume(
            f"You did not give {listed(defaults)}. The plan uses Kunegel-Lion et al.'s figures for Cypress "
            "Hills in 2011 and 2012, whose costs are only proportional to the real ones."
        )
    results.assume(
        "Simulated winters take the forecast as true, in patches such that "
        f"{percent(outbreak.infested_neighbours)} of an infested cell's neighbours are infested too, as in "
        "the recent surveys. Their ranges leave out the chance that the whole year is better or worse than "
        "forecast."
    )
    likeness, cell_m = outbreak.likeness, outbreak.programme.grid.cell_size_m
    results.summarise(
        management={
            "horizon_years": config.horizon_years,
            "likeness": {"beside": likeness.beside, "reach_m": likeness.reach_cells * cell_m},
        }
    )


def state_work_done(results: ResultWriter, outbreak: Outbreak) -> None:
    if done := outbreak.growth.done:
        results.summarise(management={"trees_felled_already": done.felled.sum()})
        hectares = number(outbreak.finished.size * outbreak.programme.grid.cell_area_ha)
        results.find(
            f"The plan leaves out {hectares} ha treated already for {done.year}. Work under `treated` is not "
            "taken from the budget: if it came out of it, and is not under `ground` too, lower "
            "management.budget."
        )


def state_growth(results: ResultWriter, outlook: GrowthOutlook) -> None:
    brakes, pairs = outlook.fit.brakes, len(outlook.fit.pairs)
    found = {"far_share": outlook.far_share, "surveys_compared": pairs, "brakes": asdict(brakes)}
    results.summarise(management={"hold_the_line": found})
    pine = "the pine that remains" if brakes.capped else "no limit of pine, since the surveys show none"
    allee = ", and an Allee effect that the surveys show" if brakes.allee_trees else ""
    results.assume(
        f"Trees saved, and the line to hold, rest on the growth for each tree left standing in "
        f"{counted(pairs, 'pair')} of surveys, with {pine}{allee}. Felling that is not recorded under "
        "`treated` makes that growth look lower than it is."
    )
    if pairs < _FEW_PAIRS:
        results.warn(
            f"The outbreak's growth rests on {counted(pairs, 'pair')} of surveys, so the trees saved and the "
            "budget that holds the line are little more than guesses. The risk map is not affected. Add "
            "earlier surveys if there are any."
        )


def state_winter(
    results: ResultWriter, season: Season, plan: Plan, outbreak: Outbreak, outcome: Outcome
) -> None:
    forecast, red, budget = outbreak.forecast, outbreak.red, money(season.programme.costs.budget)
    opening = f"The {budget} left" if outbreak.later else f"This winter, {budget}"
    if plan.covered.any():
        low, high = band(outcome.trees_removed, 0.9)
        sites = f"{counted(int(plan.covered.sum()), 'site')} with follow-up searches"
        removed, cost = about(outcome.trees_removed.mean()), plan.cost[plan.covered].sum()
        if cost < (1 - _NOTABLE) * season.programme.costs.budget:
            sites += f", for {money(cost)},"
        results.find(
            f"{opening} covers {sites} and should remove about {removed} infested "
            f"tree{'' if removed == '1' else 's'} (90% range, if the forecast is right: {about(low)} to "
            f"{about(high)})."
        )
        trees = plan.trees[plan.covered].sum()
        if 0 < season.programme.costs.removal_cost_per_tree * trees < (1 - _MOSTLY) * cost:
            results.warn(
                "So few trees are expected that each one felled would cost about "
                f"{about_money(cost / trees)}, nearly all of it for searching. Consider whether "
                "the budget is worth spending."
            )
    else:
        reason = _why_no_sites(season, outbreak)
        results.find(f"The plan has no sites: {reason}.")
        results.summarise(management={"plan": {"why_empty": reason}})
    unplanned, total = red[np.isnan(forecast.expected)].sum(), red.sum()
    if unplanned > _NOTABLE * total:
        results.warn(
            f"{percent(unplanned / total)} of the last survey's red trees stand where the pine raster has no "
            "data. There is no forecast there, so the plan sends no crews. Give a `host` that covers them."
        )
    if idle := _idle_zones(season, plan):
        results.warn(
            f"The plan has no site for the budget of {listed(idle[:5])}{' and others' if idle[5:] else ''}. "
            "That money stays unspent: move it to where there are sites, or check the zones and their rules."
        )


def _why_no_sites(season: Season, outbreak: Outbreak) -> str:
    costs = season.programme.costs
    if outbreak.later and costs.budget < costs.removal_cost_per_tree:
        return "the budget is spent"
    if outbreak.green.sum() < INFESTED_TREES:
        return "no infestation is expected"
    if not costs.detection:
        return "management.detection is zero"
    if not season.findable.any():
        return "no infestation is expected where crews may go"
    least = season.visit_costs(np.flatnonzero(season.findable)).min() + costs.removal_cost_per_tree
    if least > max(season.programme.budgets):
        limit = "what is left of the budget" if outbreak.later else "the budget"
        return f"searching one cell and felling one tree costs {money(least)}, which is more than {limit}"
    if (least := least + season.programme.travel_cost) > max(season.programme.budgets):
        return f"one cell and one tree cost {money(least)} with the travel, which is more than the budget"
    return "no site that the budget can reach is expected to give any benefit"


def _idle_zones(season: Season, plan: Plan) -> list[str]:
    programme, worked = season.programme, set(season.ground.zone[plan.cells[plan.covered]].tolist())
    names = ["the ground outside the zones", *(f"zone '{zone.name}'" for zone in programme.zones)]
    return [
        f"{name} ({money(budget)})"
        for place, (name, budget) in enumerate(zip(names, programme.budgets, strict=True))
        if programme.zones and budget >= 1 and place not in worked
    ]


def state_closed_loop(results: ResultWriter, programme: Programme, *, advise_saving: bool) -> None:
    loop = results.catalog.summary["management"]["closed_loop"]
    if not loop["whole_map"]:
        height, width = (number(side * programme.grid.cell_size_m / 1000) for side in programme.grid.shape)
        results.assume(
            f"The years ahead were simulated only on the block of {width} by {height} km where the plan "
            f"spends most, with its share of the budget, {money(programme.costs.budget)} a winter. Remove "
            "management.closed_loop.most_cells for the whole map."
        )
    saved = loop["trees_saved"]
    if advise_saving:
        results.warn(
            "Pine is running out where this plan fells most, so it does not save the most: pestgeo expects "
            f"{counted(loop['years'], 'winter')} of it to save about {about(saved['risk_guided'])} trees, "
            f"against {about(saved['risk_guided_saving'])} for the same money with `management.benefit: "
            "trees_saved`. Set that if later years are the aim."
        )
