"""What the weather did, in the same words for the closing lines, the report and the manager's page."""

import math
from collections.abc import Mapping
from datetime import date
from typing import Any

from pestgeo.words import about, counted, day, number, percent, winter

#: A smaller change is not worth a figure.
_NOTICEABLE = 0.005
Summary = Mapping[str, Any]


def moved(summary: Summary) -> str:
    weather, year = summary["weather"], summary["forecast_year"]
    subject, change = f"The weather of {year - 1}", weather["factor"] - 1
    if abs(change) < _NOTICEABLE:
        return f"{subject} left the total as it was."
    size = f"{number(1 + change, 2)} times" if change >= 1 else f"by {percent(abs(change))}"
    verb = "raised" if change > 0 else "lowered"
    return f"{subject} {verb} the total {size}, from {about(weather['expected_trees_without'])} trees."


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
    text += (
        f"; a usual winter kills {usual}. With no more felling, {last['year'] + 1} should have about "
        f"{about(cold['trees_next_year'])} red trees, against {about(cold['trees_next_year_if_usual'])} "
        "after a usual winter."
    )
    if "trees_saved_for_each_if_usual" in cold:
        text += (
            f" Each tree that the plan fells now saves {about(management['plan']['trees_saved_for_each'])}, "
            f"against {about(cold['trees_saved_for_each_if_usual'])}."
        )
    return text
