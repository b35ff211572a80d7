"""Cold survival from simulated weather: the memory that daily grids take, and the speed of the model."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
import xarray as xr
from scipy.special import expit

from benchmarks.cost import cost_of
from benchmarks.ratio import Ratio, seconds, seconds_in_turn
from pestgeo.config.daily_weather import DailyWeatherConfig
from pestgeo.config.host import RasterConfig
from pestgeo.grid import Grid
from pestgeo.ingest.weather.daily import read_winters
from pestgeo.landscape import Landscape
from pestgeo.notes import Notes
from pestgeo.weather import cold_survival
from pestgeo.weather.hardening import least_shares

WINTERS, LAST_YEAR = 10, 2020
GRID = Grid.covering((200_000, 5_800_000, 500_000, 6_100_000), crs="EPSG:3400", cell_size_m=1000)
PROVINCE = Grid.covering((200_000, 5_400_000, 825_000, 6_600_000), crs="EPSG:3400", cell_size_m=250)
STATIONS, PROVINCE_WINTERS = 200, 25
_CONFIG = """
grid: {{cell_size: 1000}}
surveys: [{{path: spots.csv, crs: "EPSG:3400"}}]
host: {{path: pine.tif, units: stems_per_ha}}
weather: {{daily: {{path: "{daily}", crs: "EPSG:3400"}}, elevation: heights.tif}}
"""


def measure() -> list[Ratio]:
    return [_memory(), *_model(), _province()]


def _days(year: int) -> pd.DataFrame:
    """A continental year, from 1 August."""
    dates, rng = pd.date_range(f"{year - 1}-08-01", f"{year}-07-31"), np.random.default_rng(year)
    low = (
        -3 - 14 * np.cos(2 * np.pi * (dates.day_of_year.to_numpy() - 15) / 365) + rng.normal(0, 5, len(dates))
    )
    return pd.DataFrame({"date": dates, "tmin_c": low, "tmax_c": low + rng.uniform(6, 14, len(dates))})


def _hills(grid: Grid) -> np.ndarray:
    x, y = grid.centres(np.arange(grid.size))
    return (1200 + 600 * np.sin(x / 9000) * np.cos(y / 13_000)).astype(np.float32).reshape(grid.shape)


def _write_raster(path: Path, values: np.ndarray, grid: Grid) -> None:
    place = {"height": grid.shape[0], "width": grid.shape[1], "crs": grid.crs, "transform": grid.transform}
    with rasterio.open(path, "w", count=1, dtype="float32", **place) as raster:
        raster.write(values, 1)


def _memory() -> Ratio:
    with tempfile.TemporaryDirectory() as name:
        folder, costs = Path(name), []
        _write_project(folder)
        # The first of these only compiles the model.
        for daily in (f"{LAST_YEAR}.nc", f"{LAST_YEAR}.nc", "*.nc"):
            (folder / "config.yaml").write_text(_CONFIG.format(daily=daily), encoding="utf-8")
            costs.append(cost_of("check", str(folder / "config.yaml")))
    _, one, ten = costs
    detail = ", and ".join(f"{cost.gigabytes:.2f} GB in {cost.seconds:.0f} s" for cost in (ten, one))
    detail += f"; the grids alone are {WINTERS * GRID.size * 365 * 2 * 4 / 1e9:.1f} GB"
    work = f"Memory for cold survival from {WINTERS} winters of {GRID.size:,} daily weather cells"
    return Ratio(work, "one winter", ten.gigabytes / one.gigabytes, at_most=1.3, detail=detail)


def _write_project(folder: Path) -> None:
    heights, (x, y) = _hills(GRID), GRID.centres(np.arange(GRID.size))
    _write_raster(folder / "heights.tif", heights, GRID)
    _write_raster(folder / "pine.tif", np.full_like(heights, 800), GRID)
    spots = [{"year": LAST_YEAR - ago, "x": x[ago], "y": y[ago], "num_trees": 10} for ago in range(4)]
    pd.DataFrame(spots).to_csv(folder / "spots.csv", index=False)
    place = {"y": y[:: GRID.shape[1]], "x": x[: GRID.shape[1]]}
    packing = {"dtype": "int16", "scale_factor": np.float32(0.01), "_FillValue": -32768}
    for year in range(LAST_YEAR - WINTERS + 1, LAST_YEAR + 1):
        days = _days(year).set_index("date").rename_axis("time").astype(np.float32).to_xarray()
        air = days - xr.DataArray(0.0065 * (heights - 1200), place)
        air.to_netcdf(folder / f"{year}.nc", encoding=dict.fromkeys(air, packing))


def _in_numpy(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """A winter's survival, from the air by day and place. Only the days are a loop."""
    lows, highs = low + 1.8, high + 3.25 * (high - low) / 24.4
    c, alive = np.zeros(low.shape[1]), np.ones(low.shape[1])
    for day, (lo, swing, mean) in enumerate(zip(lows, highs - lows, (highs + lows) / 2, strict=True)):
        up, down = expit((mean + 5 + 39.3 * c) / 8.716), expit((mean - 33.9 + 32.7 * c) / 3.251)
        gain, loss = swing * 0.311 * up * (1 - up) / 8.716, swing * 0.791 * down * (1 - down) / 3.251
        c = np.clip(c + (1 - c) * gain - c * loss * ((c > 0.5) | (day >= 152)), 0, 1)
        p1, p3 = np.clip((0.5 - c) / 0.246, 0, 1), np.clip((c - 0.5) / 0.264, 0, 1)
        states = (p1, -9.8, 2.26), (1 - p1 - p3, -21.2, 1.47), (p3, -32.3, 2.42)
        alive = np.minimum(alive, sum(p * expit((lo - a) / b) for p, a, b in states))
    return alive


def _model() -> list[Ratio]:
    days, warmer = _days(LAST_YEAR), np.linspace(-8, 8, 20_000)
    one = days[["tmin_c", "tmax_c"]].to_numpy().T[..., None]
    many, places = one + warmer, np.arange(len(warmer))
    cases = {
        "one series": (one, lambda: cold_survival(days.date, days.tmin_c, days.tmax_c)[-1:]),
        f"{len(warmer):,} series": (many, lambda: least_shares(many, places, 0 * warmer, 0)[0]),
    }
    ratios = []
    for name, (air, compiled) in cases.items():
        error = np.abs(compiled() - _in_numpy(*air)).max()
        ours, plain = seconds_in_turn(compiled, lambda air=air: _in_numpy(*air))
        detail = f"{1000 * ours:.3g} ms against {1000 * plain:.3g} ms; they differ by {error:.0e}"
        ratios.append(Ratio(f"The cold model, a year of {name}", "NumPy", plain / ours, detail=detail))
    return ratios


def _province() -> Ratio:
    rng = np.random.default_rng(0)
    days = pd.concat(_days(LAST_YEAR - ago) for ago in range(PROVINCE_WINTERS))
    places = rng.uniform(PROVINCE.bounds[:2], PROVINCE.bounds[2:], (STATIONS, 2))
    stations = pd.DataFrame(places, columns=["x", "y"]).assign(warmer=rng.normal(0, 2, STATIONS))
    table = stations.rename_axis("station").reset_index().merge(days, "cross")
    table[["tmin_c", "tmax_c"]] = table[["tmin_c", "tmax_c"]].add(table.pop("warmer"), axis=0)
    landscape = Landscape(PROVINCE, np.ones(PROVINCE.shape, bool), np.ones(PROVINCE.shape, np.float32), ())
    with tempfile.TemporaryDirectory() as name:
        daily = DailyWeatherConfig(path=Path(name, "stations.csv"), crs=PROVINCE.crs)
        elevation = RasterConfig(path=Path(name, "heights.tif"))
        table.round({"x": 0, "y": 0, "tmin_c": 1, "tmax_c": 1}).to_csv(daily.path, index=False)
        _write_raster(elevation.path, _hills(PROVINCE), PROVINCE)
        winters = read_winters(daily, elevation, landscape, LAST_YEAR, Notes())
        taken = seconds(lambda: [winter.year for winter in winters])
    work = f"Mapping {PROVINCE_WINTERS} winters of {STATIONS} stations on {PROVINCE.size:,} cells"
    return Ratio(work, "the clock", taken, unit="s", detail=f"{len(table):,} rows, with an elevation raster")
