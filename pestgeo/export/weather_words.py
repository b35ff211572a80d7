"""What the weather did, in the same words for the closing lines, the report and the manager's page."""

import math
from collections.abc import Mapping
from datetime import date
from typing import Any

from pestgeo.landscape import Weather
from pestgeo.words import about, counted, day, number, percent, winter, years

#: A smaller change is not worth a figure.
_NOTICEABLE, _NOTABLE = 0.01, 0.1
_WEAK_SLOPE = 0.5
Summary = Mapping[str, Any]


def weather_read(weather: Weather) -> str:
    series = {**weather.yearly, "cold survival": weather.cold}
    return f"Weather read: {'; '.join(f'{name} for {years(own)}' for name, own in series.items() if own)}."


def moved(summary: Summary) -> str:
    weather, year = summary["weather"], summary["forecast_year"]
    text = f"The weather of {year - 1} {_changed('the total', weather['factor'])}"
    return f"{text}: without it, about {about(weather['expected_trees_without'])} trees are expected."


def record(summary: Summary) -> str:
    found = summary["weather"]["hindcast"]
    moved, unmoved = (
        number(math.exp(found[name]["log_error"]), 3) for name in ("with_weather", "without_weather")
    )
    gain = found["gain"]
    return (
        f"With it, their totals were off by a factor of {moved} on average, and without it by {unmoved}. It "
        f"helped in {gain['years_ahead']} of {counted(gain['years'], 'year')}"
        f"{', and the difference could be chance' * gain['could_be_chance']}."
    )


def this_winter(summary: Summary) -> str:
    weather, management = summary["weather"], summary["management"]
    last, cold = weather["last_winter"], management["cold"]
    killed, usual = percent(1 - last["survival"]), percent(1 - weather["usual_survival"])
    if last["through"]:
        text = f"Cold up to {day(date.fromisoformat(last['through']))} has killed about {killed} of the brood"
        if (by_spring := percent(1 - last["survival_expected"])) != killed:
            text += f", and {by_spring} is to be expected by spring"
    else:
        text = f"The cold of the winter of {winter(last['year'])} killed about {killed} of the brood"
    kills = "kills" if weather["winters"] > 1 else "is assumed, for lack of earlier records, to kill"
    text += f"; a usual winter {kills} {usual}. {cold_effect(management, 'That')}"
    if (otherwise := cold.get("trees_saved_for_each_if_usual")) is not None and is_notable(management):
        text += (
            f" Each tree that the plan fells now saves {about(management['plan']['trees_saved_for_each'])} "
            f"trees, against {about(otherwise)} in a usual winter."
        )
    if weather["cold_slope"] < _WEAK_SLOPE and cold["factor"] < 1 - _NOTABLE:
        text += " Your past surveys followed the cold far less closely, so its effect may well be smaller."
    return text


def cold_effect(management: Summary, subject: str) -> str:
    attack = f"the attack expected for {management['year'] + 1}"
    return f"{subject} {_changed(attack, management['cold']['factor'])}."


def is_notable(management: Summary) -> bool:
    """Whether this winter's cold is far enough from the usual to matter to a manager."""
    return "cold" in management and abs(management["cold"]["factor"] - 1) > _NOTABLE


def _changed(thing: str, factor: float) -> str:
    """
    >>> _changed("it", 0.2), _changed("it", 1.001), _changed("it", 3.14)
    ('lowers it by 80%', 'hardly changes it', 'multiplies it by 3.1')
    """
    if abs(factor - 1) < _NOTICEABLE:
        return f"hardly changes {thing}"
    if factor >= 2:
        return f"multiplies {thing} by {number(factor, 2)}"
    return f"{'raises' if factor > 1 else 'lowers'} {thing} by {percent(abs(factor - 1))}"
