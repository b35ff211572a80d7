"""How many trees each record stands for: a count, a range, a density, a percentage or a severity class."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pestgeo.arrays import Floats, Mask
from pestgeo.config.surveys import SurveyConfig
from pestgeo.errors import InputError
from pestgeo.files.names import matching, name_key
from pestgeo.files.tables.cell_text import ShownAsPercent
from pestgeo.files.tables.columns import Table
from pestgeo.ingest.amount_text import amount, span
from pestgeo.ingest.column_codes import by_domain, check_not_codes
from pestgeo.ingest.surveys.clues import could_be_count
from pestgeo.ingest.surveys.percentages import as_percent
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
#: So many records at the very top of a column show that its scale ends there.
_PILED_UP = 3
_IF_UNKNOWN = "Correct it, or list it under `no_data` if it means unknown."
#: The roles of columns, in the order in which they are tried, and the kind of amount that each gives.
_KINDS = {
    "count": "count",
    "count_class": "count",
    "density": "density",
    "percent": "percent",
    "severity": "percent",
}
_MEASURES_DAMAGE = re.compile(
    r"sev|mort|kill|intens|affect|tpa|tph|(?:pct|perc|percent)(?:red|dead|inf|att|$)"
)


@dataclass(frozen=True)
class AmountColumns:
    count: Sequence[str]
    count_class: Sequence[str]
    density: Sequence[str]
    percent: Sequence[str]
    severity: Sequence[str]

    def __bool__(self) -> bool:
        return bool(self.all())

    def all(self) -> list[str]:
        return [column for role in _KINDS for column in getattr(self, role)]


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
    found = AmountColumns(*(table.find_all(*getattr(named, role)) for role in _KINDS))
    found = replace(found, count=[column for column in found.count if column not in found.count_class])
    if found.count or found.count_class or (found and (named.count or survey.preset)):
        return found
    count, density, percent, severity = (
        table.agreeing(*names) for names in (COUNT, DENSITY, PERCENT, SEVERITY)
    )
    # "Trees (per ha)" is no count.
    count = [
        column for column in count if not re.search(r"[(\[].*(/|per|%|00|thousand)", column, re.IGNORECASE)
    ]
    for column in count:
        _check_cut_name(table, column)
        _check_cut_range(table, column)
    if found:
        return replace(found, count=count)
    is_needed = survey.severity_percent or not (count or density or percent)
    return AmountColumns(count, [], density, percent, severity if is_needed else [])


def _check_cut_name(table: Table, column: str) -> None:
    """Of two names that a shapefile cuts alike, the first keeps the ten letters, whichever is the count."""
    if len(column) == 10 and name_key(column) not in map(name_key, COUNT):
        alike = re.compile(rf"{re.escape(column[:8])}.\d", re.IGNORECASE)
        for other in (other for other in table.cells if other != column and alike.fullmatch(other)):
            if (table.text(other) != table.text(column)).any() and table.is_numeric(other):
                raise InputError(
                    f"{table.source}: the names '{column}' and '{other}' were cut to ten letters, and both "
                    "could be the count, or the code of a class. Name the right one, as in "
                    f"`columns: {{count: {other}}}`."
                )


def _check_cut_range(table: Table, column: str) -> None:
    """The US Forest Service's five range codes. True counts thin out, and do not pile up at 5 and end."""
    if name_key(column) == "numberof" and table.is_numeric(column):
        counts = np.nan_to_num(table.numbers(column))
        if counts.max(initial=0) == 5 and np.count_nonzero(counts == 5) >= _PILED_UP:
            raise InputError(
                f"{table.source}: '{column}' was cut to ten letters, and never goes above 5, like the US "
                "Forest Service's codes for ranges of trees. If it holds those, add `preset: usfs-ids`; if "
                f"true counts, `columns: {{count: {column}}}`."
            )


def read_amounts(
    table: Table,
    columns: AmountColumns,
    survey: SurveyConfig,
    years: Floats,
    is_polygon: Mask | None,
    notes: Notes,
) -> Amounts:
    """Each record's first amount above zero. Shapefiles write zero for null, so zero comes last.

    Where the shapes are unknown, only counts are read.
    """
    found = {kind: np.full(len(table), np.nan) for kind in ("count", "density", "percent")}
    open_, zero, not_red = np.ones(len(table), bool), np.zeros(len(table), bool), np.zeros(len(table), bool)

    for role, kind in _KINDS.items():
        for column in getattr(columns, role):
            asked = open_ & (kind == "count" or (is_polygon is not None and is_polygon))
            part, rows = table.take(asked), np.flatnonzero(asked)
            if not len(rows):
                continue
            if role == "severity":
                values = _severities(part, column, survey, years[asked], notes)
            elif role == "count_class":
                values = _class_counts(part, column, survey, notes)
            else:
                values = _measures(part, column, kind, survey, years[asked], is_polygon is not None, notes)
            found[kind][rows[values > 0]] = values[values > 0]
            zero[rows[values == 0]], not_red[rows[values < 0]] = True, True
            open_[rows[np.abs(values) > 0]] = False
    found["count"][open_ & zero] = 0
    if survey.trees_per_point and is_polygon is not None:
        found["count"][open_ & ~zero & ~is_polygon] = survey.trees_per_point
    return Amounts(found["count"], found["density"], found["percent"], not_red)


def check_none_unread(
    table: Table, columns: AmountColumns, amounts: Amounts, wanted: Mask, is_polygon: Mask
) -> None:
    """Refuse records without an amount that have one in a column that was not read."""
    given = (amounts.count > 0) | (amounts.per_ha > 0) | (amounts.percent > 0) | amounts.not_red
    empty, bare_polygons = wanted & ~given & np.isnan(amounts.count), wanted & ~given & is_polygon
    if not (empty | bare_polygons).any():
        return
    for column in (column for column in table.cells if column not in columns.all()):
        filled = ~table.blank(column) & ~np.isin(table.text(column), ["0", "-1"])
        lacking = np.zeros(len(table), bool)
        if _MEASURES_DAMAGE.search(name_key(column)) and not (
            columns.density or columns.percent or columns.severity
        ):
            lacking = bare_polygons
        elif not (filled & given).any() and could_be_count(table, column):
            lacking = empty
        if filled[lacking].sum() > lacking.sum() / 2:
            table.refuse(
                lacking & filled,
                column,
                "seems to be the amount of a record that has no other, and would be left off the map. Name "
                f"that column under `columns`, as `count`, `density`, `percent` or `severity`, beside "
                f"{first_few(columns.all())}; or leave such records out with `where`.",
            )


def _measures(
    table: Table, column: str, kind: str, survey: SurveyConfig, years: Floats, is_whole: bool, notes: Notes
) -> Floats:
    """Counts, densities or percentages. What a column holds is judged only by the `is_whole` of it."""
    table = by_domain(table, column, kind)
    values = _numbers(table, column, kind, survey, notes)
    if is_whole:
        check_not_codes(table, column, kind, values)
    if kind == "percent":
        values = as_percent(table, column, values, years, survey.percent_unit, notes)
    table.refuse(values > _MOST[kind], column, f"is too high for a {kind}. {_IF_UNKNOWN}")
    if kind == "density" and (values > 0).any():
        return values * _per_ha(table, column, survey, notes)
    return values


def _numbers(table: Table, column: str, kind: str, survey: SurveyConfig, notes: Notes) -> Floats:
    def read(text: str, mark: str) -> float | None:
        found = None if "%" in text and kind != "percent" else span(text, mark)
        if found and found[0] < found[1]:
            notes.assume(
                "A range such as 2-5 stands for its middle, and an open one such as >30 for its bound."
            )
        return amount(text, mark) if found else None

    problem = (
        "is not a number or a range such as 2-5. Correct it, or empty the cell. (Excel turns 2-5 into a "
        "date.)"
    )
    values = table.parse(column, read, problem)
    values[np.isin(values, survey.no_data)] = np.nan
    table.refuse(values < 0, column, f"is negative. {_IF_UNKNOWN}")
    if kind != "percent" and table.cells[column].dtype == object:
        shown = np.array([isinstance(cell, ShownAsPercent) for cell in table.cells[column]], bool)
        table.refuse(
            shown & (values % 1 > 0),
            column,
            f"is formatted as a percentage, not a {kind}. Correct `columns`.",
        )
    if kind == "count" and (survey.no_data or "no_data" not in survey.model_fields_set):
        _check_nines(table, column, values, notes)
    return values


def _check_nines(table: Table, column: str, counts: Floats, notes: Notes) -> None:
    """Nines stand for unknown in many tables. An empty `no_data` says that they are true counts."""
    nines = np.isin(counts, (9999, 99999, 999999)) | ((counts == 999) & (np.count_nonzero(counts == 999) > 1))
    table.refuse(
        nines & (counts > 10 * np.nanmax(counts[~nines], initial=0)),
        column,
        "is far above the other counts, and seems a code for unknown. List it under `no_data`; or add "
        "`no_data: []` if it is a true count.",
    )
    if (nines := nines & (counts > 999)).any():
        notes.warn(
            f"{table.source}, {table.row_word} {first_few(table.rows[nines], 3)}: {counts[nines][0]:g} was "
            "mapped as that many trees. If it means unknown, list it under `no_data`."
        )


def _class_counts(table: Table, column: str, survey: SurveyConfig, notes: Notes) -> Floats:
    """The trees for each code under `class_trees`. A range may be written out instead."""
    labels, known = table.text(column), {name_key(code): trees for code, trees in survey.class_trees.items()}
    which, codes = pd.factorize(labels)
    values = np.array([np.nan if code[:1] in "-<>" else known.get(name_key(code), np.nan) for code in codes])[
        which
    ]
    coded = ~np.isnan(values)
    values[~coded] = _numbers(by_domain(table.take(~coded), column, "count"), column, "count", survey, notes)
    if (uncoded := (values > 0) & ~coded & np.array([code.isdigit() for code in codes])[which]).any():
        # A shapefile cuts the name of a true count to the same ten letters as that of the classes.
        if not matching([column], COUNT):
            table.refuse(
                uncoded, column, "is not among the `class_trees`. Add it, with the trees it stands for."
            )
        return _numbers(table, column, "count", survey, notes)
    if coded.any():
        shown = (f"{code}: {trees:g}" for code, trees in survey.class_trees.items())
        notes.assume(f"The classes in '{column}' stand for these trees: {first_few(shown)} (`class_trees`).")
    return values


def implied_unit(column: str) -> str | None:
    """TREES_PER_, as a shapefile cuts it, could be either."""
    units = [
        unit for unit, names in (("per_acre", PER_ACRE), ("per_ha", PER_HA)) if matching([column], names)
    ]
    return units[0] if len(units) == 1 else None


def _per_ha(table: Table, column: str, survey: SurveyConfig, notes: Notes) -> float:
    implied = implied_unit(column)
    unit = survey.density_unit or implied
    if unit is None:
        raise InputError(
            f"{table.source}: the unit of '{column}' is unknown. Add `density_unit: per_ha` or `per_acre`."
        )
    if implied not in (None, unit):
        notes.warn(
            f"The column '{column}' was read as {unit}, as `density_unit` says, though its name says "
            f"{implied}. If the name is right, the trees are 2.5 times off: correct that key."
        )
    return ACRES_PER_HA if unit == "per_acre" else 1


def _severities(table: Table, column: str, survey: SurveyConfig, years: Floats, notes: Notes) -> Floats:
    """The percentage for each record's class in its year; negative for a class that is no red attack."""
    labels, meanings = table.text(column), table.meanings.get(column, {})
    filled = ~table.blank(column) & ~np.isin(labels, [f"{value:g}" for value in survey.no_data])
    distinct, which = np.unique(labels, return_inverse=True)
    percent = np.full(len(table), np.nan)
    scales = [
        (np.inf, survey.severity_percent),
        *sorted(survey.severity_percent_before.items(), reverse=True),
    ]
    for before, scale in scales:
        known = {name_key(label): -1 if value is None else value for label, value in scale.items()}
        keys = (name_key(code if name_key(code) in known else meanings.get(code, code)) for code in distinct)
        values = np.array([known.get(key, np.nan) for key in keys])[which]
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
