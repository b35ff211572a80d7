import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.stats import norm

from pestgeo.eradication import Exponential, Hyperbolic, MatingSeason, Predation, Seasonal, Tactics
from pestgeo.errors import InputError

MICE = Predation(predators=5, attack_rate=0.01, handling_days=0.05, days=12)


def test_berecs_thresholds():
    assert Hyperbolic(15, 105).threshold() == 7.5
    assert Exponential(28, 140).threshold() == pytest.approx(20.75, abs=0.005)
    assert Hyperbolic(15, 105).threshold(kill=0.5) == pytest.approx(105 / (0.5 * 6.5))


@pytest.mark.parametrize(
    ("pest", "slope"), [(Hyperbolic(15, 105), 2 - 1 / 15), (Exponential(28, 140), 1 - 13 * math.log(13 / 14))]
)
def test_berecs_slopes_at_the_threshold(pest, slope):
    below, above = pest.offspring(pest.threshold() + np.array([-1e-4, 1e-4]))
    assert (above - below) / 2e-4 == pytest.approx(slope)


@pytest.mark.parametrize("pest", [Hyperbolic(), Exponential(), Seasonal(), Seasonal(predation=MICE)])
@pytest.mark.parametrize("kill", [0, 0.6])
def test_the_threshold_parts_growth_from_extinction(pest, kill):
    density = start = pest.threshold(kill) * np.array([0.995, 1.005])
    for _ in range(12):
        density = pest.offspring(density * (1 - kill))
    assert density[0] < 0.01 * start[0] and density[1] > 10 * start[1]


def test_enough_pesticide_leaves_no_threshold():
    assert math.isfinite(Hyperbolic(15, 105).threshold(1 - 1 / 15 - 1e-6))
    assert Hyperbolic(15, 105).threshold(0.94) == Exponential(2, 9).threshold() == math.inf
    assert Seasonal().threshold(0.95) == math.inf


def test_predation_follows_hollings_type_two():
    assert MICE.survivors(1e-9) == pytest.approx(1e-9 * 0.95**12)
    assert 1e9 - MICE.survivors(1e9) == pytest.approx(5 * 12 / 0.05, rel=1e-3)  # Sated predators.
    assert Seasonal(predation=MICE).threshold() > Seasonal().threshold()


def flows(s, lures):
    """The season as a list of events, each with its rate and what it does to the counts of moths."""
    return [
        (lambda n: s.search_rate * n["male"] * n["virgin"], {"male": -1, "virgin": -1, "couple": 1}),
        (lambda n: s.lure_rate * lures * n["male"], {"male": -1, "lured": 1}),
        (lambda n: n["lured"] / s.lured_days, {"lured": -1, "male": 1}),
        (lambda n: n["resting"] / s.resting_days, {"resting": -1, "male": 1}),
        (lambda n: n["couple"] * s.mating_success / s.coupled_days, {"couple": -1, "resting": 1, "mated": 1}),
        (
            lambda n: n["couple"] * (1 - s.mating_success) / s.coupled_days,
            {"couple": -1, "male": 1, "virgin": 1},
        ),
        (lambda n: n["couple"] * s.male_mortality, {"couple": -1, "virgin": 1}),
        (lambda n: n["couple"] * s.female_mortality, {"couple": -1, "male": 1}),
        (lambda n: n["virgin"] * s.female_mortality, {"virgin": -1}),
        *(
            (lambda n, x=state: n[x] * s.male_mortality, {state: -1})
            for state in ("male", "lured", "resting")
        ),
    ]


@pytest.mark.parametrize(("pupae", "lures"), [(20, 0), (3000, 0), (3000, 2000)])
def test_the_season_against_its_events_solved_another_way(pupae, lures):
    season = MatingSeason(female_mortality=0.3, mating_success=0.7, female_spread_days=3, coupled_days=0.4)
    states, events = ("male", "virgin", "couple", "lured", "resting", "mated"), flows(season, lures)
    males, females = norm(15, 4), norm(18, 3)

    def change(day, counts):
        now = dict(zip(states, counts, strict=True))
        emerging = pupae / 2 * np.array([males.pdf(day), females.pdf(day), 0, 0, 0, 0])
        return emerging + sum(rate(now) * np.array([to.get(x, 0) for x in states]) for rate, to in events)

    solved = solve_ivp(change, (0, 50), np.zeros(6), method="BDF", rtol=1e-6, max_step=2)
    assert season.mated_females(pupae, lures=lures) == pytest.approx(solved.y[-1, -1], rel=1e-4)


def test_the_table_of_seasons_matches_direct_solutions():
    density, lures = np.geomspace(1e-4, 1e5, 7), np.array([0, 37, 9000.0])
    direct = Seasonal().offspring(density, lures=lures[:, None])
    np.testing.assert_allclose(Seasonal().offspring_table(density, lures), direct, rtol=2e-3)


def test_berecs_costs():
    costs = Tactics().pesticide([0, 0.4, 0.8, 0.9])
    np.testing.assert_allclose(costs, [0, 27.2, 54.4, 54.4 * math.log(0.1) / math.log(0.2)])
    np.testing.assert_allclose(Tactics().disruption([0, 75_000]), [0, 7.66 + 10.095])


@pytest.mark.parametrize(
    "call", [lambda: Hyperbolic(theta=0), lambda: Tactics().pesticide(1), lambda: MatingSeason(days=0)]
)
def test_impossible_values_are_refused(call):
    with pytest.raises(InputError):
        call()
