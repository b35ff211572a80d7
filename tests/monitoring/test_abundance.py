import numpy as np
import pandas as pd
import pytest
import shapely

from pestgeo.errors import InputError
from pestgeo.grid import Grid
from pestgeo.monitoring import estimate_abundance
from pestgeo.monitoring.abundance import density_map


def totals(x, y, density):
    return {found.rule: found.population.value for found in estimate_abundance(x, y, density)}


def lattice(across, up):
    return (axis.ravel() for axis in np.meshgrid(across, up))


def test_each_rule_is_exact_where_it_should_be():
    x, y = lattice(np.linspace(0, 40, 5), np.linspace(0, 30, 3))
    assert totals(x, y, 2 + x + y) == pytest.approx(
        dict.fromkeys(("trapezoid", "simpson", "triangulation", "mean"), 1200 * 37)
    )
    curved = totals(x, y, x**2 * y**2)
    assert curved["simpson"] == pytest.approx(40**3 * 30**3 / 9)
    assert curved["mean"] > curved["trapezoid"] > curved["simpson"]


def test_the_rules_converge_at_the_rates_of_equation_89():
    grids = np.linspace(0, 100, 9), np.linspace(0, 100, 17)
    coarse, fine = (totals(x, 0 * x, np.exp(x / 100) / 100) for x in grids)
    gains = {rule: (coarse[rule] - np.expm1(1)) / (fine[rule] - np.expm1(1)) for rule in coarse}
    assert gains == pytest.approx({"mean": 2, "trapezoid": 4, "simpson": 16}, rel=0.01)


def test_simpson_allows_for_a_middle_trap_off_centre():
    x = np.array([0, 12, 30.0])
    assert totals(x, 0 * x, x**2)["simpson"] == pytest.approx(30**3 / 3)


def test_a_turned_lattice_with_gps_error_is_still_a_lattice():
    x, y = lattice(np.arange(5) * 100.0, np.arange(5) * 100.0)
    noise = np.random.default_rng(0).normal(0, 2, (25, 2)) @ [1, 1j]
    turned = (x + 1j * y) * np.exp(0.5j) + 500_000 + 6e6j + noise
    assert totals(turned.real, turned.imag, x * y) == pytest.approx(totals(x, y, x * y), rel=0.03)


def test_scattered_traps_integrate_a_slope_over_their_hull():
    x, y = np.random.default_rng(0).uniform(0, 100, (2, 30))
    hull, found = shapely.multipoints(np.column_stack([x, y])).convex_hull, totals(x, y, 3 + x)
    assert list(found) == ["triangulation", "mean"]
    assert found["triangulation"] == pytest.approx(hull.area * (3 + hull.centroid.x))


def test_intervals_cover_a_patchy_population():
    rng, (x, y) = np.random.default_rng(0), lattice(np.arange(7.0), np.arange(7.0))
    hits = 0
    for _ in range(400):
        best = estimate_abundance(x, y, rng.poisson((4 + x) * rng.gamma(2, 0.5, x.size)))[0].population
        hits += best.low <= 36 * 7 <= best.high
    assert 0.91 < hits / 400 < 0.985  # Three standard errors either side of 95%.


def test_the_map_interpolates_and_stops_at_the_outer_traps():
    points = np.array([[0, 0], [100, 0], [0, 100.0]]) + 1
    grid = Grid.covering((0, 0, 110, 110), crs="EPSG:3400", cell_size_m=10)
    values = density_map(points, points[:, 0], grid).ravel()
    assert values[grid.cells_at(35, 25)] == pytest.approx(35) and np.isnan(values[grid.cells_at(85, 85)])


def test_traps_in_one_place_are_refused():
    with pytest.raises(InputError, match="own place"):
        estimate_abundance([1, 1], [2, 2], [3, 4])


def thinned(counts, step):
    """For each placing of a thinner grid and each rule: the error, and whether the interval holds."""
    for row, column in np.ndindex(step, step):
        rows, columns = np.arange(row, len(counts), step), np.arange(column, counts.shape[1], step)
        whole = counts[row : rows[-1] + 1, column : columns[-1] + 1]
        truth = np.trapezoid(np.trapezoid(whole))
        for found in estimate_abundance(*lattice(columns, rows), whole[::step, ::step].ravel()):
            value, low, high = found.population
            yield found.rule, abs(value / truth - 1), low <= truth <= high


@pytest.mark.parametrize(
    ("file", "step", "documented"),
    [
        ("beall_webworms", 2, [4.5, 5.4, 8.0, 5.7]),
        ("beall_webworms", 4, [10, 10, 15, 11]),
        ("beall_webworms", 8, [33, 34, 33, 34]),
        ("holland_arthropods", 2, [25, 16, 13, 18]),
        ("holland_arthropods", 3, [31, 24, 21, 26]),
    ],
)
def test_thinning_real_grids(shared_data, file, step, documented):
    """Intervals hold the full grid's total, and the errors in docs/monitoring.md are still true."""
    table = pd.read_csv(shared_data / "monitoring" / f"{file}.tsv", sep="\t")
    species = table.select_dtypes("number").columns.difference(["row", "col", "weedcover"])
    grids = [table.pivot(index="row", columns="col", values=name).to_numpy(float) for name in species]
    trials = [trial for grid in grids for trial in thinned(grid, step)]
    means = pd.DataFrame(trials, columns=["rule", "error", "held"]).groupby("rule").mean()
    assert means.held["trapezoid"] >= 0.87  # Three standard errors under 95%, for 64 placings.
    errors = 100 * means.error[["mean", "trapezoid", "simpson", "triangulation"]]
    np.testing.assert_allclose(errors, documented, rtol=0.05)
