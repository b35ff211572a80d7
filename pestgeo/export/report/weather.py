"""What the weather did to the forecast and to this winter's brood, and whether it helped in past years."""

from functools import partial

import pandas as pd

from pestgeo.export import weather_words
from pestgeo.export.figures.weather import record_chart, winters_chart
from pestgeo.export.reader import Results
from pestgeo.export.report.blocks import Block, Chart, Map, Section, Table
from pestgeo.words import DASH, number, percent, winter

_MEASURES = {
    "summer_mean_c": "Summer's mean (°C)",
    "summer_pdsi": "Summer's drought index (low is dry)",
    "water_year_precip_mm": "Precipitation (mm)",
    "coldest_month_mean_c": "Coldest month's mean (°C)",
    "winter_mean_c": "Winter's mean (°C)",
    "cold_survival": "Brood that survived the cold",
}


def section(results: Results) -> Section | None:
    summary = results.summary
    weather, blocks = summary.get("weather", {}), list[Block]()
    if "factor" in weather:
        year = summary["forecast_year"]
        blocks.append(
            f"{weather_words.moved(summary)} The beetles that attacked the trees of {year} came through the "
            f"winter of {winter(year - 1)} and flew in the summer of {year - 1}. The weather accounts for "
            f"{percent(weather['share_explained'])} of the ups and downs in your surveys."
        )
        blocks.append(_effects(results.table("weather_effects"), weather["factor"]))
    if "hindcast" in weather:
        blocks.append(
            f"Past years were forecast with and without the weather. {weather_words.record(summary)}"
        )
        caption = "Each held-out year, forecast only from the surveys and the weather before it."
        blocks.append(
            Chart(partial(record_chart, results.table("hindcast_weather")), caption, ["hindcast_weather"])
        )
    if "cold" in summary.get("management", {}):
        blocks.append(weather_words.this_winter(summary))
    if "last_winter" in weather:
        layer = results.raster_layer(f"layers/cold_survival_{weather['last_winter']['year']}.tif")
        caption = (
            "The brood that survived each winter's cold, by the model of Régnière and Bentz. Lines run from "
            "its lowest in the pine to its highest."
        )
        chart = partial(winters_chart, results.table("cold_survival"), weather.get("usual_survival"))
        blocks += [Map(layer.path, layer.description), Chart(chart, caption, ["cold_survival"])]
    return Section("The weather", blocks) if blocks else None


def _effects(effects: pd.DataFrame, factor: float) -> Table:
    rows = []
    for row in effects.dropna().itertuples():
        say = percent if row.measure == "cold_survival" else number
        rows.append((_MEASURES[row.measure], say(row.value), say(row.average), number(row.factor)))
    rest = number(factor / effects["factor"].prod())
    rows.append(("A pull towards the last survey's total, times this growth", DASH, DASH, rest))
    headings = ["Measure", f"In {effects['year'].iloc[0]}", "Average", "Multiplies the total by"]
    caption = "How the weather moved the total. A winter's means give way to its cold survival or r-value."
    return Table(pd.DataFrame(rows, columns=headings), caption, "weather_effects")
