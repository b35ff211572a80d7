"""What weighing travel gains, and working block by block loses, in every year of four real landscapes.

Run it alone, with ``python -m benchmarks.travel``. It has no target.
"""

from dataclasses import replace

import numpy as np

from benchmarks.landscapes import LANDSCAPES, real_landscape
from benchmarks.skill import MULTIPLES
from pestgeo.control import Costs
from pestgeo.control.planning.blocks import blocks_of, days_of_work
from pestgeo.control.planning.likeness import Likeness, likeness_before
from pestgeo.control.planning.patches import infested_neighbours_of
from pestgeo.control.planning.plan import plan_of
from pestgeo.control.planning.programme import Programme
from pestgeo.control.planning.replay import season_before
from pestgeo.control.planning.routes import routes_through
from pestgeo.control.planning.season import Season
from pestgeo.control.planning.winters import deployments, tried
from pestgeo.control.search.attack import Attack
from pestgeo.control.search.random_draws import replicate_keys
from pestgeo.control.search.strategies import STRATEGIES, Sites
from pestgeo.forecast import Forecast, hindcast
from pestgeo.landscape import Landscape

TRAVEL_COSTS = 1000, 5000, 20_000
GUIDED, KEYS = STRATEGIES["risk_guided"], replicate_keys(0, 20)


def print_rows(name: str, landscape: Landscape, known: list[tuple[Forecast, Likeness]]) -> None:
    for multiple in MULTIPLES:
        programme = Programme(landscape.grid, Costs(budget=multiple * Costs().budget))
        trees = np.sum([_removed(*year, programme, landscape) for year in known], axis=0)
        ratios = " | ".join(f"{ratio:.2f}" for ratio in trees[:, 0] / trees[:, 1])
        print(f"| `{name}` | {multiple}× | {ratios} |", flush=True)


def _removed(
    forecast: Forecast, likeness: Likeness, programme: Programme, landscape: Landscape
) -> list[tuple[float, float]]:
    """Weighing each cost of travel against ignoring it; then by block against by rank, with travel free."""
    truth = Attack.known(landscape.attacked_trees(forecast.year))
    free, *paying = (
        season_before(forecast, likeness, replace(programme, travel_cost=cost), landscape)
        for cost in (0, *TRAVEL_COSTS)
    )

    def removed(season: Season, *given: Sites) -> float:
        return tried(deployments(season, GUIDED, given=given)[0], season, truth, KEYS).trees_removed

    imagined = Attack.drawn_from(forecast, infested_neighbours_of(landscape.before(forecast.year)))
    pairs = [(removed(season), removed(season, *free.starts(GUIDED))) for season in paying]
    return [*pairs, (removed(free, _by_block(free, imagined)), removed(free))]


def _by_block(season: Season, attack: Attack) -> Sites:
    plan, grid = plan_of(season, attack, 0), season.programme.grid
    cells, days = plan.cells[plan.covered], days_of_work(plan.searched * grid.cell_area_ha, plan.trees)
    block = blocks_of(season.programme, cells, 0 * cells, days[plan.covered])
    order = np.append(routes_through(*grid.centres(cells), block), np.flatnonzero(~plan.covered))
    return Sites(plan.cells[order], plan.follow_from[order], np.empty(0))


if __name__ == "__main__":
    print(f"| Landscape | Budget | {' | '.join(f'${cost:,}' for cost in TRAVEL_COSTS)} | By block |")
    for name in LANDSCAPES:
        real = real_landscape(name)
        past = hindcast(real, years=len(real.years)).years
        likeness = likeness_before(real, [year for year in real.years[3:] if year - 1 in real.years])
        print_rows(name, real, [(past[year].forecast, each) for year, each in likeness.items()])
