"""A large map's years ahead, against the direct computation that a small map gets."""

from dataclasses import replace
from functools import cache

import dask
import numpy as np
import pytest

from pestgeo.control.planning import closed_loop
from pestgeo.control.planning.closed_loop import Future, Policy, by_difference, futures
from pestgeo.control.planning.outbreak import Outbreak
from pestgeo.control.planning.programme import Programme, Zone
from pestgeo.control.savings.winters import are_too_few
from pestgeo.control.search.costs import Costs
from pestgeo.forecast.dynamics import Clumping
from pestgeo.forecast.growth.knock_on import KnockOn, SplitKernel
from pestgeo.forecast.growth.model import Brakes, Flight, Growth
from pestgeo.forecast.growth.outlook import rough_kernel
from pestgeo.landscape import Control
from pestgeo.spread.model import Overdispersion
from pestgeo.spread.simulate import TRUE_MODEL
from tests.control.maps import ALIKE, landscape_of

SHAPE = 150, 131
POLICIES = [
    Policy(),
    Policy("risk_guided", 1),
    Policy("risk_guided", 20),
    Policy("risk_guided", 1, horizon_years=3),
    Policy("largest_red", 3),
    Policy("red_top", 3),
    Policy("adaptive", 10),
]


@cache
def outbreak_with(brakes, *, is_under_way=False):
    """Under way, it has zones, felling, a harvest, and a winter that was colder in the north."""
    rng = np.random.default_rng(0)
    pine = (rng.gamma(3, 60, SHAPE) * (rng.random(SHAPE) < 0.8)).astype(np.float32)
    red = (rng.exponential(12, SHAPE) * (rng.random(SHAPE) < 0.04) * (pine > 0)).astype(np.float32)
    landscape = replace(landscape_of(red, cell_size_m=250), stems=pine)
    last = Growth(2020, np.full(9, 1.6), brakes, Flight.over(pine, rough_kernel(250), 250), 1e-4, pine, pine)
    (growth, expected), programme = last.after(red, red), Programme(landscape.grid, Costs())
    if is_under_way:
        cells = np.sort(np.argsort(-expected, axis=None)[:200:2])
        done = Control(2021, cells, np.full(100, 2.0), *np.tile([0.3, 0], (2, 50)), np.tile([0.3, 1], 50))
        north = np.indices(SHAPE)[0] < 70
        growth = replace(growth, done=done, survival=np.where(north, 0.5, 1.4).astype(np.float32))
        programme = replace(programme, zones=(Zone("north", 50_000),), zone_map=north.astype(np.int16))
    clumping = Clumping(replace(TRUE_MODEL, overdispersion=Overdispersion(0.2, 0.6)), tail=0.8)
    return Outbreak.of(programme, landscape, clumping.forecast(2021, expected), growth, clumping, ALIKE)


def simulated(outbreak, monkeypatch, *, is_large, replicates=8):
    monkeypatch.setattr(closed_loop, "SMALL_MAP_CELLS", 0 if is_large else outbreak.red.size)
    return futures(outbreak, POLICIES, years=3, replicates=replicates, seed=1)


@pytest.mark.parametrize("brakes", [Brakes(), Brakes(0, capped=False), Brakes(0.4, allee_trees=1)], ids=str)
@pytest.mark.parametrize("felled_cells", [3, 600])
def test_the_knock_on_is_the_difference_of_two_flights(brakes, felled_cells):
    growth, attacked = outbreak_with(brakes).growth, outbreak_with(brakes).red
    cells = np.sort(np.argsort(-attacked, axis=None)[:felled_cells])
    standing = attacked.copy()
    standing.put(cells, 0)
    flight = KnockOn.of(growth, attacked, SplitKernel.of(growth.flight))
    change, direct = (
        flight.change(cells, -attacked.take(cells), 0 * cells),
        growth.after(attacked, standing)[1],
    )
    fewer = (flight.expected - direct).astype(float)
    assert -change.trees == pytest.approx(fewer.sum(), rel=0.02)
    assert abs(change.expected - direct.take(change.near.cells)).sum() < 0.1 * fewer.sum()
    # With few cells, much of the map is left to the blocks, and they have a share of the change to find.
    assert felled_cells > 3 or fewer.take(change.near.cells).sum() < 0.95 * fewer.sum()


@pytest.mark.parametrize(
    ("brakes", "is_under_way"),
    [(Brakes(), False), (Brakes(0.4, allee_trees=1), False), (Brakes(), True)],
    ids=str,
)
def test_every_policy_saves_and_removes_what_it_does_when_simulated_in_full(
    brakes, is_under_way, monkeypatch
):
    outbreak = outbreak_with(brakes, is_under_way=is_under_way)
    monkeypatch.setattr(by_difference, "_WORTH_BLOCKS", outbreak.red.size / 15)  # As coarse as Alberta's.
    monkeypatch.setattr(by_difference, "_LUCK_KEPT_CELLS", outbreak.red.size * is_under_way)
    (none, *direct), (also_none, *quick) = (simulated(outbreak, monkeypatch, is_large=big) for big in (0, 1))
    assert also_none.attacked_next == pytest.approx(none.attacked_next, rel=1e-6)
    for policy, full, own in zip(POLICIES[1:], direct, quick, strict=True):
        # One red cell more or less reshuffles red_top's whole order, so its futures are not the same ones.
        error = 0.08 if policy.strategy == "red_top" else 0.04
        assert np.array_equal(own.removed[:, 0], full.removed[:, 0])
        assert own.removed.sum() == pytest.approx(full.removed.sum(), rel=error)
        saved, also_saved = ((none.attacked_next - each.attacked_next).sum() for each in (full, own))
        assert also_saved == pytest.approx(saved, rel=error) and saved > 0


def test_it_leaves_the_outbreak_as_it_was_whatever_the_cores(monkeypatch):
    outbreak, found = outbreak_with(Brakes(), is_under_way=True), []
    for cores in (1, 2):
        with dask.config.set(scheduler="threads", num_workers=cores):
            found.append([each.attacked_next for each in simulated(outbreak, monkeypatch, is_large=True)])
    assert np.array_equal(*found)


@pytest.mark.parametrize(
    ("saved", "too_few"),
    [([100, 101, 99], True), ([100, 130, 80, 95], False), ([0, 0, 10, 300, 20, 0], True), ([0, 0], False)],
)
def test_futures_are_too_few_if_under_four_or_if_they_disagree(saved, too_few):
    none, attacked = np.full((len(saved), 1), 1000.0), 1000.0 - np.array(saved)[:, None]
    assert are_too_few(Future(none, none, attacked), Future(none, none, none)) == too_few
