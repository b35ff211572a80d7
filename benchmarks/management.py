"""Crews: the torus against plain Python, the cost of a replicate, and two cores against one."""

import math
import tempfile
from collections import deque
from collections.abc import Callable
from functools import partial
from pathlib import Path

import dask
import numpy as np
from scipy import ndimage

from benchmarks.province import SPOTS_A_YEAR, TENTH
from benchmarks.ratio import Ratio, seconds_in_turn
from pestgeo.control import Costs, Experiment
from pestgeo.control.planning.likeness import Likeness
from pestgeo.control.planning.programme import Programme
from pestgeo.control.planning.season import Season
from pestgeo.control.planning.winters import deployments, simulate
from pestgeo.control.search.attack import Attack
from pestgeo.control.search.random_draws import replicate_keys
from pestgeo.control.search.strategies import STRATEGIES
from pestgeo.example.files import HOST_FILE, write_landscape
from pestgeo.forecast.outlook import Forecast
from pestgeo.grid import Grid
from pestgeo.runner.api import run_here
from pestgeo.runner.run import Run
from pestgeo.runner.stage import StageCall

ALBERTA, HUNDREDTH = (4880, 2640), (488, 264)
REPLICATES, PLAIN_SAMPLE = 10_000, 200
TREES_PER_HA = 0.2


def measure() -> list[Ratio]:
    small, province = _winter(HUNDREDTH), _winter(ALBERTA)
    return [_red_top(), *_replicate_cost(small, province), _two_cores(*province), _stage_on_two_cores()]


def _red_top() -> Ratio:
    experiment, rng = Experiment(), np.random.default_rng(0)
    removed: list[float] = []

    def plain_sample() -> None:
        removed.extend(plain_season(experiment, TREES_PER_HA, rng) for _ in range(PLAIN_SAMPLE))

    with dask.config.set(scheduler="synchronous"):
        run = partial(experiment.run, TREES_PER_HA, replicates=REPLICATES)
        mean = run().trees_removed.mean()
        ours, of_sample = seconds_in_turn(run, plain_sample, turns=9)
    plain = of_sample * REPLICATES / PLAIN_SAMPLE
    return Ratio(
        "Crews from red trees, 65 x 99 cells, 10,000 replicates, one core",
        "NumPy and Python",
        plain / ours,
        at_least=50,
        detail=f"{ours:.2f} s against {plain:.0f} s (from {len(removed):,} replicates); "
        f"mean trees removed {mean:.0f} and {np.mean(removed):.0f}",
    )


def plain_season(experiment: Experiment, trees_per_ha: float, rng: np.random.Generator) -> float:
    """`red_top` as one would first write it: NumPy for the trees, and a queue for the search."""
    (rows, columns), pattern, costs = experiment.shape, experiment.pattern, experiment.costs
    clusters = rng.poisson(trees_per_ha * rows * columns / pattern.trees_per_cluster)
    centres = rng.uniform(0, (rows, columns), (clusters, 2))

    def trees() -> np.ndarray:
        places = np.repeat(centres, rng.poisson(pattern.trees_per_cluster, clusters), axis=0)
        distance = rng.gamma(2, pattern.cluster_radius_m / 2 / experiment.cell_size_m, len(places))
        angle = rng.uniform(0, 2 * math.pi, len(places))
        down = (places[:, 0] + distance * np.cos(angle)) % rows
        across = (places[:, 1] + distance * np.sin(angle)) % columns
        counts = np.histogram2d(down, across, bins=(rows, columns), range=((0, rows), (0, columns)))[0]
        return counts.astype(int)

    red, green = trees(), trees()
    searched, money, removed = np.zeros((rows, columns), bool), costs.budget, 0
    for start in rng.permutation(np.argwhere(red)):
        queue = deque([tuple(start)])
        while queue:
            row, column = queue.popleft()
            if searched[row, column]:
                continue
            if money < costs.survey_cost_per_ha:
                return removed
            searched[row, column], money = True, money - costs.survey_cost_per_ha
            found = rng.binomial(green[row, column], costs.detection)
            felled = min(found, money // costs.removal_cost_per_tree)
            removed, money = removed + felled, money - felled * costs.removal_cost_per_tree
            if found:
                steps = ((-1, 0), (1, 0), (0, -1), (0, 1))
                queue.extend(((row + down) % rows, (column + across) % columns) for down, across in steps)
    return removed


def _winter(shape: tuple[int, int]) -> tuple[Season, Attack]:
    """A simulated forecast with the same density of hot spots at any size."""
    rng = np.random.default_rng(0)
    red = (rng.random(shape, dtype=np.float32) < 0.005) * np.float32(10)
    risk = np.minimum(0.005 + ndimage.uniform_filter(red, 5) / 2, np.float32(0.9))
    forecast = Forecast(2026, risk, 10 * risk)
    programme = Programme(Grid("EPSG:3400", 0, 0, 250, shape), Costs())
    season = Season.of(programme, forecast, red, risk > 0, likeness=Likeness(0.5, 2))
    return season, Attack.drawn_from(forecast, 0.5)


def _crews(
    season: Season, attack: Attack, *, multiple: float, replicates: int, cores: int = 1
) -> Callable[[], float]:
    """Guided crews' replicates, once the sites are ranked. The work gives the cells that they visited."""
    (deployment,) = deployments(season, STRATEGIES["risk_guided"], [multiple])
    keys = replicate_keys(0, replicates)

    def work() -> float:
        with dask.config.set(scheduler="threads", num_workers=cores):
            return simulate(season, attack, deployment, keys)[0].cells_searched.sum()

    return work


def _replicate_cost(small: tuple[Season, Attack], province: tuple[Season, Attack]) -> list[Ratio]:
    works = [
        _crews(*each, multiple=by, replicates=5000)
        for each, by in ((small, 1), (province, 1), (province, 10))
    ]
    base_visits, large_visits, rich_visits = (work() for work in works)
    base, large, rich = seconds_in_turn(*works, turns=5)
    return [
        Ratio(
            "A cell visited on Alberta's 12.9 million cells",
            "the same on a hundredth of the cells",
            (large / large_visits) / (base / base_visits),
            at_most=1.5,
            detail=f"{1e9 * large / large_visits:.0f} and {1e9 * base / base_visits:.0f} ns",
        ),
        Ratio(
            "A replicate on Alberta at ten times the budget",
            "the default budget",
            rich / large,
            detail=f"{rich_visits / large_visits:.1f} times the cells visited",
        ),
    ]


def _two_cores(season: Season, attack: Attack) -> Ratio:
    one, two = seconds_in_turn(
        *(_crews(season, attack, multiple=30, replicates=2000, cores=n) for n in (1, 2))
    )
    return Ratio(
        "Simulated winters on Alberta, two cores",
        "one core",
        one / two,
        at_least=1.6,
        detail=f"{two:.2f} s and {one:.2f} s",
    )


def _stage_on_two_cores() -> Ratio:
    """All of it: reading, ranking, this winter, the closed loop, the replay and writing."""
    with tempfile.TemporaryDirectory() as folder:
        write_landscape(Path(folder), TENTH, dict.fromkeys(range(2019, 2025), SPOTS_A_YEAR // 10), seed=0)
        config = Path(folder, "simulated.yaml")
        keys = f"surveys: surveys/*.csv\nhost: {{path: {HOST_FILE}, units: m3_per_ha}}\n"
        config.write_text(keys + "model: {projection_years: 1}\n", encoding="utf-8")
        run_here(config, "forecast", cores=2)

        def both(cores: int) -> None:
            run, names = Run.of(config), ["grid", "forecast", "replay", "manage"]
            for place in (2, 3):
                StageCall(run=run, stage=names[place], sections=[], upstream=names[:place], cores=cores)()

        two, one = seconds_in_turn(partial(both, 2), partial(both, 1))
    work = "The replay and manage stages on a tenth of Alberta, two cores"
    return Ratio(work, "one core", one / two, at_least=1.6, detail=f"{two:.1f} s and {one:.1f} s")
