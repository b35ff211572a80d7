"""The state of the winter, in the same words for the closing lines, the report and the manager's page."""

from collections.abc import Mapping
from typing import Any

from pestgeo.export.line_words import ranged
from pestgeo.words import about, counted, money, number, percent

Figures = Mapping[str, Any]


def is_under_way(summary: Figures) -> bool:
    return bool(summary.get("winter", {}).get("visits"))


def total(winter: Figures) -> str:
    low, high = winter["expected_trees_interval"]
    return (
        f"After {counted(winter['visits'], 'ground visit')}, this winter's attack is put at about "
        f"{about(winter['expected_trees'])} trees ({percent(winter['interval_level'])} range: {about(low)} "
        f"to {about(high)}), against {about(winter['forecast_trees'])} in the forecast as issued."
    )


def found(winter: Figures) -> str:
    return (
        f"On {number(winter['searched_ha'])} ha of ground, crews found "
        f"{counted(round(winter['found']), 'green tree')} where the forecast expected them to find "
        f"{about(winter['expected_to_find'])}."
    )


def work(winter: Figures) -> str:
    felled = f"{number(round(winter['felled']))}, or {ranged(winter, 'share_removed', percent)}"
    return (
        f"Crews have felled {felled if winter['felled'] else 'none'} of them. {money(winter['spent'])} is "
        f"spent, and {money(winter['budget_left'])} is left."
    )
