"""`pestgeo traps`, `synchrony` and `eradicate`, as a user types them."""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import pytest
import rasterio
import shapely

from benchmarks.monitoring import numpy_walkers
from pestgeo.cli.app import main
from pestgeo.monitoring import LevyField

DATA = Path(__file__).parents[2] / "data"


@pytest.fixture
def pestgeo(tmp_path, monkeypatch, capsys):
    """Runs a command in this process, with results in ``out``, and returns what it said."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["pestgeo", *map(str, arguments), "--output", "out"])
        with pytest.raises(SystemExit) as ended:
            main()
        said = " ".join("".join(capsys.readouterr()).split())
        assert ended.value.code == status, said
        for path in Path("out").glob("*.csv"):
            assert not pd.read_csv(path).isna().any(axis=None), path
        return said

    return run


def write(text):
    Path("t.csv").write_text(text.replace("|", "\n") + "\n")
    return "t.csv"


def test_one_line_trap(pestgeo):
    table = write("trap,day,count|A,1,113|A,4,113|A,9,113")
    said = pestgeo("traps", table, "--diffusion", 1, "--shape", "line")
    (row,) = pd.read_csv("out/density.csv").itertuples()
    assert row.trap == "A" and row.low < row.density < row.high
    assert row.density == pytest.approx(113 * np.sqrt(np.pi) / 2)
    assert (
        "unbaited" in said and "many slow insects from a few fast" in said and "length was not given" in said
    )
    assert Path("out/catches.png").exists() and Path("out/density.png").exists()


def daily(counts):
    return write("trap,day,count|" + "|".join(f"A,{day},{count}" for day, count in enumerate(counts, 1)))


@pytest.mark.parametrize("fence", [[], ["--fenced"]])
def test_cauchy_walkers_of_density_10(pestgeo, fence):
    rng, field = np.random.default_rng(0), LevyField(5.5, 20, bool(fence), steps_per_day=1)
    table = daily(numpy_walkers(field, rng.uniform(0, 20, 10 * 20 * 50), 3, rng))
    walk = "--levy-scale", 5.5, "--field-depth", 20, "--steps-per-day", 1, *fence
    said = pestgeo("traps", table, "--shape", "line", "--length", 50, *walk)
    (row,) = pd.read_csv("out/density.csv").itertuples()
    assert row.model == "levy" and row.density == pytest.approx(10, rel=0.04)  # Three errors.
    assert "20 m deep" in said and ("turns them back" in said) == bool(fence) and "Too few" not in said


def test_what_a_levy_walk_needs_is_asked_for(pestgeo):
    table = daily(np.diff(900 * np.arange(11) ** (2 / 3)).astype(int))
    line, walk = ("traps", table, "--shape", "line"), ("--levy-scale", 1, "--field-depth", 9)
    said = pestgeo(*line, "--diffusion", 1)
    assert "levy model fits best at A" in said and "give --levy-scale and --field-depth" in said
    assert "Give both --levy-scale and --field-depth" in pestgeo(*line, "--levy-scale", 1, status=2)
    assert "Give either `diffusion`" in pestgeo(*line, status=2)
    assert "but not both" in pestgeo(*line, *walk, "--diffusion", 1, status=2)
    assert "only a line trap" in pestgeo("traps", table, "--shape", "circle", *walk, status=2)


def test_many_traps_give_back_the_simulated_field(pestgeo):
    options = (
        "--diffusion",
        2,
        "--shape",
        "circle",
        "--radius",
        0.1,
        "--crs",
        "EPSG:3400",
        "--patch-width",
        2500,
    )
    said = pestgeo("traps", DATA / "simulated_traps.csv", *options)
    down, across = np.mgrid[:5, :7].reshape(2, -1)
    truth = 0.05 + 4 * np.exp(-((across - 1.6) ** 2 + (down - 2.6) ** 2) / 4)
    traps = pd.read_csv("out/density.csv")
    assert ((traps.low <= truth) & (truth <= traps.high)).sum() >= 30
    assert "T20 look like a swarm" in said and "19 in 20 needs traps" in said
    rules = pd.read_csv("out/abundance.csv", index_col="rule")
    assert set(rules.index) == {"mean", "trapezoid", "simpson", "triangulation"}
    with rasterio.open("out/density.tif") as layer:
        mapped = layer.read(1, masked=True).sum() * layer.res[0] ** 2
        assert layer.crs == "EPSG:3400"
    assert mapped == pytest.approx(rules.population["triangulation"], rel=0.03)


def test_empty_traps_and_missing_visits(pestgeo):
    table = write("trap,day,count,x,y|A,1,0,0,0|A,2,,0,0|B,1,0,90,0|C,1,0,0,90|D,1,,90,90")
    said = pestgeo("traps", table, "--diffusion", 1, "--shape", "circle")
    assert "No trap caught anything" in said and "no count at 2 visits" in said and "no density: D" in said
    assert (pd.read_csv("out/abundance.csv").high > 0).all()


def test_synchrony_finds_the_simulated_direction(pestgeo):
    plots = pd.read_csv(DATA / "simulated_plots.csv")
    plots.melt(["site", "x", "y"], var_name="year").to_csv("long.csv", index=False)
    assert "mostly towards the east" in pestgeo("synchrony", "long.csv")
    pairs = pd.read_csv("out/pairs.csv")
    assert list(pairs)[:6] == ["site_a", "site_b", "lag", "r", "distance", "bearing"]
    series = plots.set_index("site").iloc[:, 2:]
    (pair,) = pairs.query("site_a == 'P01' and site_b == 'P02' and lag == 1").itertuples()
    assert pair.r == pytest.approx(np.corrcoef(series.loc["P01"][:-1], series.loc["P02"][1:])[0, 1])
    network = pyogrio.read_dataframe("out/network.gpkg")
    assert len(network) == len(pairs.query("significant and lag > 0 and r > 0"))
    starts = shapely.get_coordinates(shapely.get_point(network.geometry.to_numpy(), 0))
    np.testing.assert_array_equal(starts, plots.set_index("site").loc[network.site_a, ["x", "y"]])
    assert Path("out/correlogram.png").exists()


def test_a_long_table_of_pairs_is_announced_and_the_linked_ones_can_be_had_alone(pestgeo, monkeypatch):
    arguments, others = ("synchrony", DATA / "simulated_plots.csv"), ("correlogram.csv", "network.gpkg")
    assert "--linked-only" not in pestgeo(*arguments)
    monkeypatch.setattr("pestgeo.stages.monitor.synchrony._MANY_PAIRS", 1000)
    said, pairs = pestgeo(*arguments), pd.read_csv("out/pairs.csv")
    before = [Path("out", name).read_bytes() for name in others]
    assert said.index("--linked-only") < said.index("mostly towards the east")
    megabytes = float(said.split("take about ")[1].split(" MB")[0])
    assert megabytes == pytest.approx(Path("out/pairs.csv").stat().st_size / 1e6, rel=0.15)

    assert "--linked-only" not in pestgeo(*arguments, "--linked-only")
    linked = pd.read_csv("out/pairs.csv")
    assert 0 < len(linked) < len(pairs)
    pd.testing.assert_frame_equal(linked, pairs[pairs.significant].reset_index(drop=True))
    assert [Path("out", name).read_bytes() for name in others] == before


def test_constant_and_short_series(pestgeo):
    header = "site,x,y,2001,2002,2003,2004,2005"
    said = pestgeo("synchrony", write(f"{header}|A,0,0,1,1,1,1,1|B,900,0,1,4,2,,"), status=2)
    assert "t.csv" in said and "longer series that are not constant" in said
    said = pestgeo("synchrony", write(f"{header}|A,0,0,1,1,1,1,1|B,900,0,1,4,2,5,3|C,0,900,2,1,7,3,3"))
    assert "site A" in said and "too short for delays" in said and "no steady direction" in said


def test_eradicate_with_no_arguments_labels_its_example(pestgeo):
    assert "Illustrative values" in pestgeo("eradicate")
    assert pd.read_csv("out/frontier.csv").years.tolist() == [1, 2]


def test_eradicate_names_the_budget_that_would_do(pestgeo):
    pest = "eradicate", "--theta", 105, "--growth", 15, "--density", 1000
    said = pestgeo(*pest, "--budget", 5)
    assert "No affordable tactic" in said and "threshold of 7.5" in said and "Illustrative" not in said
    enough = said.split("It would take $")[1].split(".")[0]
    assert "most cheaply" in pestgeo(*pest, "--budget", enough)


def test_eradicate_from_a_settings_file_and_an_experiment(pestgeo):
    experiment = (DATA / "simulated_mating_experiment.csv").as_posix()
    Path("pest.yaml").write_text(f"experiment: {experiment}\ngrowth: 28\ndensity: 5\n")
    pestgeo("eradicate", "pest.yaml", "--density", 24)
    pest = json.loads(Path("out/eradicate_summary.json").read_text())["eradication"]["pest"]
    assert pest["theta"]["low"] < 140 < pest["theta"]["high"]
    assert 0.1 < pest["extinction_probability"] < 0.9 and Path("out/extinction.png").exists()
    assert "does not use `theta`" in pestgeo("eradicate", "--model", "season", "--theta", 3, status=2)
