"""How many trees each record stands for: a count, a range, a density, a percentage or a severity class."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pestgeo.arrays import Floats, Mask
from pestgeo.config.surveys import SurveyConfig
from pestgeo.errors import InputError
from pestgeo.files.names import matching, name_key
from pestgeo.files.tables.columns import Table
from pestgeo.files.tables.numbers import parse_number
from pestgeo.notes import Notes
from pestgeo.words import first_few

COUNT = (
    "num_trees", "trees", "count", "tree_count", "number_of_trees", "number_trees", "n_trees", "no_trees",
    "no_of_trees", "num_trs", "red_trees", "red_tree_count", "infested_trees", "dead_trees", "trees_killed",
    "num_of_trees", "nb_trees", "nr_trees", "trees_count", "tree_cnt", "trees_infested", "killed_trees",
    "attacked_trees", "num_red_trees", "number_of_red_trees", "number_of_infested_trees", "red_tops",
    "num_tree", "arbres", "nb_arbres", "nb_d_arbres", "nombre_arbres", "nombre_d_arbres", "arbres_rouges",
)  # fmt: skip
PER_ACRE = ("tpa", "trees_per_acre", "trees_acre", "trees_ac")
PER_HA = ("tph", "trees_per_ha", "trees_per_hectare", "trees_ha")
DENSITY = ("density", *PER_ACRE, *PER_HA)
PERCENT = ("percent_killed", "percent_infested", "percent_red", "percent_mortality", "poly_perc")
SEVERITY = ("severity", "severity_code", "severity_class")
AMOUNT_NAMES = (*COUNT, *DENSITY, *PERCENT, *SEVERITY)

ACRES_PER_HA = 10_000 / 4046.8564224
_MOST = {"count": 1e9, "density": 1e5, "percent": 100}
_RANGE = re.compile(r"([\d.,' ]*\d)\s*%?\s*(?:-|to|à|\.\.)\s*(\d[\d.,' ]*)", re.IGNORECASE)
_OPEN = re.compile(r"(?:>=?|≥|over|more than)\s*(.+)|(.+?)\s*(?:\+|or more)", re.IGNORECASE)
_UNDER = re.compile(r"(?:<=?|≤|under|less than|up to)\s*(.+)", re.IGNORECASE)
_WORDS = re.compile(r"^(?:~|≈|approx\.?|about|ca\.?)\s*|\s*(?:%|trees?|stems?|arbres?)$", re.IGNORECASE)


@dataclass(frozen=True)
class AmountColumns:
    count: Sequence[str]
    density: Sequence[str]
    percent: Sequence[str]
    severity: Sequence[str]

    def __bool__(self) -> bool:
        return bool(self.count or self.density or self.percent or self.severity)


@dataclass(frozen=True, eq=False)
class Amounts:
    """For each record at most one of these is a number, and the others are NaN."""

    count: Floats
    per_ha: Floats
    percent: Floats  #: Of the stems in the polygon.
    not_red: Mask  #: In a severity class that is no red attack.


def amount_columns(table: Table, survey: SurveyConfig) -> AmountColumns:
    """The columns named, or, in a layer that has none of them, those with plain names."""
    named = survey.columns
    found = AmountColumns(
        *(table.find_all(*names) for names in (named.count, named.density, named.percent, named.severity))
    )
    if found.count or (found and (named.count or survey.preset)):
        return found
    count, density, percent, severity = (
        table.agreeing(*names) for names in (COUNT, DENSITY, PERCENT, SEVERITY)
    )
    # "Trees (per ha)" is no count.
    count = [
        column for column in count if not re.search(r"[(\[].*(/|per|%|000|thousand)", column, re.IGNORECASE)
    ]
    if found:
        return AmountColumns(count, found.density, found.percent, found.severity)
    return AmountColumns(
        count,
        density,
        percent,
        severity if survey.severity_percent or not (count or density or percent) else [],
    )


def amount(text: str, mark: str) -> float | None:
    """A number, the middle of a range, or the bound of an open one.

    >>> [amount(text, ".") for text in ("12", "2-5", ">30", "<1%", "~40 trees", "several")]
    [12.0, 3.5, 30.0, 0.5, 40.0, None]
    """
    text = _WORDS.sub("", text)
    if (plain := parse_number(text, mark)) is not None:
        return plain
    if found := _RANGE.fullmatch(text):
        low, high = (parse_number(part.strip(), mark) for part in found.groups())
        return (low + high) / 2 if low is not None and high is not None and low <= high else None
    if found := _OPEN.fullmatch(text):
        return parse_number(found[1] or found[2], mark)
    bound = parse_number(found[1], mark) if (found := _UNDER.fullmatch(text)) else None
    return None if bound is None else bound / 2


def read_amounts(
    table: Table, columns: AmountColumns, survey: SurveyConfig, years: Floats, is_polygon: Mask, notes: Notes
) -> Amounts:
    """Each record's first amount above zero. Shapefiles write zero for null, so zero comes last."""
    found = {kind: np.full(len(table), np.nan) for kind in ("count", "density", "percent")}
    open_, zero, not_red = np.ones(len(table), bool), np.zeros(len(table), bool), np.zeros(len(table), bool)

    for kind in ("count", "density", "percent", "severity"):
        for column in getattr(columns, kind):
            asked = open_ & (is_polygon | (kind == "count"))
            part, rows = table.take(asked), np.flatnonzero(asked)
            if kind == "severity":
                values = _severities(part, column, survey, years[asked], notes)
            else:
                values = _numbers(part, column, kind, survey, notes)
            found.get(kind, found["percent"])[rows[values > 0]] = values[values > 0]
            zero[rows[values == 0]], not_red[rows[values < 0]] = True, True
            open_[rows[np.abs(values) > 0]] = False
    found["count"][open_ & zero] = 0
    if survey.trees_per_point:
        found["count"][open_ & ~zero & ~is_polygon] = survey.trees_per_point
    return Amounts(found["count"], found["density"], found["percent"], not_red)


def _numbers(table: Table, column: str, kind: str, survey: SurveyConfig, notes: Notes) -> Floats:
    def read(text: str, mark: str) -> float | None:
        value = None if "%" in text and kind != "percent" else amount(text, mark)
        if (
            value is not None
            and not _WORDS.sub("", text).isdigit()
            and (_RANGE.search(text) or _OPEN.fullmatch(text))
        ):
            notes.assume(
                "A range such as 2-5 stands for its middle, and an open one such as >30 for its bound."
            )
        return value

    problem = (
        "is not a number or a range such as 2-5. Correct it, or empty the cell. (Excel turns 2-5 into a "
        "date.)"
    )
    values = table.parse(column, read, problem)
    values[np.isin(values, survey.no_data)] = np.nan
    remedy = "Correct it, or list it under `no_data` if it means unknown."
    table.refuse(values < 0, column, f"is negative. {remedy}")
    table.refuse(values > _MOST[kind], column, f"is too high for a {kind}. {remedy}")
    if kind == "count" and (nines := np.isin(values, (9999, 99999, 999999))).any():
        notes.warn(
            f"{table.source}, {table.row_word} {first_few(table.rows[nines], 3)}: {values[nines][0]:g} was "
            "counted as that many trees. If it means unknown, list it under `no_data`."
        )
    if kind == "percent" and 0 < np.nanmax(values, initial=0) < 1:
        notes.warn(
            f"{table.source}: '{column}' is below 1 throughout. It was read as percent, not as a share of 1.",
            kind="shares",
        )
    return (
        values * _per_ha(table, column, survey, notes) if kind == "density" and (values > 0).any() else values
    )


def _per_ha(table: Table, column: str, survey: SurveyConfig, notes: Notes) -> float:
    implied = "per_acre" if matching([column], PER_ACRE) else "per_ha" if matching([column], PER_HA) else None
    unit = survey.density_unit or implied
    if unit is None:
        raise InputError(
            f"{table.source}: the unit of '{column}' is unknown. Add `density_unit: per_ha` or `per_acre`."
        )
    if implied not in (None, unit):
        notes.warn(
            f"The column '{column}' was read as {unit}, as `density_unit` says, though its name says "
            f"{implied}."
        )
    return ACRES_PER_HA if unit == "per_acre" else 1


def _severities(table: Table, column: str, survey: SurveyConfig, years: Floats, notes: Notes) -> Floats:
    """The percentage for each record's class in its year; negative for a class that is no red attack."""
    labels = table.text(column)
    filled = ~table.blank(column) & ~np.isin(labels, [f"{value:g}" for value in survey.no_data])
    distinct, which = np.unique(labels, return_inverse=True)
    percent = np.full(len(table), np.nan)
    scales = [
        (np.inf, survey.severity_percent),
        *sorted(survey.severity_percent_before.items(), reverse=True),
    ]
    for before, scale in scales:
        known = {name_key(label): -1 if value is None else value for label, value in scale.items()}
        values = np.array([known.get(name_key(label), np.nan) for label in distinct])[which]
        percent = np.where(filled & ~(years >= before) & ~np.isnan(values), values, percent)
    classes = f" ({first_few(survey.severity_percent)})" if survey.severity_percent else ""
    remedy = (
        "Give each class its percentage of trees killed, as in `severity_percent: {L: 5, M: 20}`, or use a "
        "`preset`."
    )
    table.refuse(
        filled & np.isnan(percent) & (labels != "0"),
        column,
        f"is not a known severity class{classes}. {remedy}",
    )
    if filled.any():
        shown = (
            f"{label} {value:g}%" for label, value in survey.severity_percent.items() if value is not None
        )
        notes.assume(
            f"Severity classes stand for these shares of the stems: {first_few(shown)} (`severity_percent`)."
        )
    return percent
