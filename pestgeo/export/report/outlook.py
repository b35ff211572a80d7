"""How much infestation is expected, and where: two answers for the first screen, and the maps behind them."""

from functools import partial
from typing import Any

import pandas as pd

from pestgeo.export import weather_words
from pestgeo.export.districts import ELSEWHERE
from pestgeo.export.figures.years import MOSTLY_FLOWN, outlook_chart
from pestgeo.export.reader import Results
from pestgeo.export.report.blocks import Answer, Block, Chart, Map, Section, Table
from pestgeo.export.rival_words import ranges_held
from pestgeo.export.winter_words import is_under_way
from pestgeo.words import about, counted, money, number, percent

_MOST_DISTRICTS = 15


def surveyed_trees(summary: dict[str, Any]) -> dict[int, float]:
    return dict(sorted((int(year), trees) for year, trees in summary["survey"]["trees_by_year"].items()))


def outlook_table(results: Results) -> pd.DataFrame:
    """Each survey's red trees and the share of the area that it flew; then the forecast with its range."""
    summary, grid = results.summary, results.summary["grid"]
    by_year = results.table("survey_years").set_index("year")
    flown = by_year["flown_km2"] / (grid["cells_inside"] * grid["cell_size_m"] ** 2 / 1e6)
    low, high = summary["forecast"].get("expected_trees_interval") or (None, None)
    rows = [(year, "survey", trees, None, None) for year, trees in surveyed_trees(summary).items()]
    ahead = (summary["forecast_year"], "forecast", summary["forecast"]["expected_trees"], low, high)
    table = pd.DataFrame([*rows, ahead], columns=["year", "source", "trees", "low", "high"])
    more = {"share_flown": flown.round(4), "trees_felled": by_year["trees_felled"]}
    return table.astype({"low": float, "high": float}).assign(
        **{key: table["year"].map(more[key]) for key in more}
    )


def how_much(results: Results) -> Answer:
    last, ahead = results.table("outlook").tail(2).itertuples()
    extent = f"flew {percent(last.share_flown)} of the area and " if last.share_flown < MOSTLY_FLOWN else ""
    text = f"The {last.year} survey {extent}found {counted(round(last.trees), 'red tree')}"
    if (on_pine := results.summary["overview"]["surveyed_trees_on_pine"]) < 0.9 * last.trees:
        text += f", but only {number(round(on_pine))} on the mapped pine, which is all that is forecast"
    text += f", and {number(round(last.trees_felled))} more were felled green." if last.trees_felled else "."
    if ahead.high > ahead.low:
        level = percent(results.summary["forecast"]["interval_level"])
        text += f" The {level} range for {ahead.year} is {about(ahead.low)} to {about(ahead.high)}."
        text += f" {ranges_held(results.summary['hindcast'])}"
    text += " These trees are attacked already, but still green."
    if "factor" in results.summary.get("weather", {}):
        text += f" {weather_words.moved(results.summary)}"
    return Answer(f"About {about(ahead.trees)} trees" if ahead.trees >= 2 else "Next to no trees", text)


def where(results: Results) -> Answer:
    spots, overview = results.table("hot_spots"), results.summary["overview"]
    if spots.empty:
        return Answer("Nowhere", "No infestation is expected anywhere in the area forecast.")
    top = spots.iloc[0]
    letters = f"A to {spots['hot_spot'].iloc[-1]}" if len(spots) > 1 else "A"
    text = (
        f"The squares on the map ({letters}) hold {percent(spots['share_of_trees'].sum())} of the "
        f"{'trees first forecast' if is_under_way(results.summary) else 'expected trees'} on "
        f"{percent(overview['hot_spot_share_of_area'])} of the area. "
        f"A is at {_position(top)}."
    )
    districts = results.table("districts") if results.has_table("districts") else pd.DataFrame()
    if (
        len(districts) > 1
        and (first := districts.loc[districts["expected_trees"].idxmax()])["district"] != ELSEWHERE
    ):
        share = percent(first["expected_trees"] / districts["expected_trees"].sum())
        return Answer(f"{share} in {first['district']}", text)
    return Answer(f"The worst is in the {overview['worst_part']}", text)


def first_map(results: Results) -> Map:
    year = results.summary["forecast_year"]
    cell = number(results.summary["overview"]["cell_size_m"])
    caption = (
        f"The chance that the {year} survey finds red trees in each {cell} m cell, {if_unfelled(results)}."
    )
    return Map(results.latest(f"layers/risk_{year}.tif"), caption, ["hot_spots"])


def if_unfelled(results: Results) -> str:
    return "after the visits so far" if is_under_way(results.summary) else "if none are felled"


def section(results: Results) -> Section:
    year, last = results.summary["forecast_year"], max(surveyed_trees(results.summary))
    overview = results.summary["overview"]
    blocks: list[Block] = [
        f"Of the {number(overview['forecast_area_ha'])} ha forecast, "
        f"{number(overview['area_at_risk_ha'])} ha are classed as at risk in {year}, and about "
        f"{about(overview['expected_infested_ha'])} ha are expected to be infested. "
        "Every year here is a survey year: the trees that turn red in "
        f"{year} were attacked the summer before, and can be felled until the beetles fly.",
        Chart(
            partial(outlook_chart, results.table("outlook")),
            "Red trees in each survey, and the forecast with its range.",
            ["outlook"],
        ),
        Map(f"layers/infested_{last}.tif", f"Red trees in the {last} survey, from which the beetles flew."),
        Map(
            f"layers/expected_{year}.tif",
            f"Red trees expected in {year}. This is an average: the real trees will come in clumps.",
            ["hot_spots"],
        ),
    ]
    if not (spots := results.table("hot_spots")).empty:
        blocks.append(_hot_spot_table(spots))
    if results.has_table("districts"):
        blocks.append(_district_table(results.table("districts"), last))
    return Section(f"The forecast for {year}{', as issued' * is_under_way(results.summary)}", blocks)


def _hot_spot_table(spots: pd.DataFrame) -> Table:
    columns = {
        "Hot spot": spots["hot_spot"],
        "District": spots.get("district"),
        "Centre": [_position(spot) for _, spot in spots.iterrows()],
        "Expected trees": spots["expected_trees"].map(about),
        "Share of all": spots["share_of_trees"].map(percent),
    }
    side = number(spots["side_km"].iloc[0])
    rows = pd.DataFrame({heading: cells for heading, cells in columns.items() if cells is not None})
    return Table(rows, f"The squares of {side} by {side} km with the most expected trees.", "hot_spots")


def _district_table(districts: pd.DataFrame, last_survey: int) -> Table:
    shown = districts.head(_MOST_DISTRICTS)
    rows = pd.DataFrame(
        {
            "District": shown["district"].astype(str),
            f"Red trees in {last_survey}": shown["surveyed_trees"].round(),
            "Expected trees": shown["expected_trees"].map(about),
            "Area at risk (ha)": shown["area_at_risk_ha"].round(),
            "Planned sites": shown["planned_sites"],
            "Planned cost": shown["planned_cost"].map(money),
        }
    )
    which = (
        "each district"
        if len(shown) == len(districts)
        else f"the worst {len(shown)} of {len(districts)} districts"
    )
    return Table(rows, f"The forecast and the plan in {which}.", "districts")


def _position(place: pd.Series) -> str:
    north, east = place["latitude"], place["longitude"]
    return f"{abs(north):.2f}°{'N' if north >= 0 else 'S'} {abs(east):.2f}°{'E' if east >= 0 else 'W'}"
