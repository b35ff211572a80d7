"""A table of trap visits: ``trap, day, count``, and perhaps positions."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pestgeo.arrays import Floats, Ints
from pestgeo.errors import InputError
from pestgeo.files.tables.columns import Table
from pestgeo.files.tables.coordinates import POSITION_NAMES
from pestgeo.files.tables.sheets import read_table
from pestgeo.ingest.monitoring.sites import Places, read_places, site_index
from pestgeo.notes import Notes
from pestgeo.words import counted, first_few

_TRAP = ("trap", "trap_id", "trap_name", "trap_no", "trap_number")
_DAY = ("day", "days")
_DATE = ("date", "visit_date", "collection_date")
_COUNT = ("count", "catch", "caught", "counts")
#: From here up, a number in the day column is a spreadsheet's date or a date written as 20240731.
_LEAST_DATE = 10_000
#: With so many insects at the second visits, none at all at the first means that they were no visits.
_TELLING_CATCH = 5
_NUMBER = re.compile(r"[+-]?\d*[.,]?\d*(e[+-]?\d+)?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Visits:
    """One trap's usable counts, each running from `since` to `days` after the trap was set."""

    trap: str
    since: Floats
    days: Floats
    counts: Floats


@dataclass(frozen=True, eq=False)
class TrapTable:
    traps: list[Visits]
    places: Places | None


def read_traps(
    path: Path, notes: Notes, *, start: float | datetime.date | None = None, crs: str | None = None
) -> TrapTable:
    """Each trap's visits. `start` is the day or date on which the traps were set."""
    table = read_table(path, (*_TRAP, *_DAY, *_DATE, *_COUNT, *POSITION_NAMES))
    names, trap = site_index(table, table.require(*_TRAP))
    count_column = table.require(*_COUNT)
    counts = table.numbers(count_column, minimum=0)
    table.refuse(counts % 1 > 0, count_column, "is not a whole number. Give the insects caught, not a rate.")
    day_column = table.find(*_DAY) or table.find(*_DATE) or table.require(*_DAY)
    days, dated = _days(table, day_column)
    _, first = np.unique(np.column_stack([trap, days]), axis=0, return_index=True)
    repeated = ~np.isin(np.arange(len(table)), first)
    table.refuse(repeated, day_column, "repeats a visit to this trap. Add the counts, or correct the row.")

    rows = np.split(first, np.cumsum(np.bincount(trap))[:-1])
    if start is None and dated:
        set_on = _guessed_starts(table, days, counts, rows, notes)
    else:
        set_on = np.full(len(names), _start_day(table, start, dated))
    days = days - set_on[trap]
    early = (days < 0) | ((days == 0) & (counts > 0))
    table.refuse(early, day_column, "is not after the trap was set. Give the day of setting as `start`.")
    rows = [visits[days[visits] > 0] for visits in rows]
    if start is None and not dated:
        _check_day_zero(table, [days[visits] for visits in rows], notes)
    _check_not_running_totals(table, [counts[visits] for visits in rows], notes)
    if missing := [table.rows[visit] for visits in rows for visit in visits[np.isnan(counts[visits])]]:
        notes.warn(
            f"{table.source}: no count at {counted(len(missing), 'visit')} "
            f"(row {first_few(sorted(missing), 5)}). The count after each was left out too, as it may or may "
            "not hold that catch. If a trap was simply not visited, delete the row."
        )
    traps = [_visits(name, days[visits], counts[visits]) for name, visits in zip(names, rows, strict=True)]
    if not any(visits.counts.size for visits in traps):
        raise InputError(
            f"{table.source}: no trap has a count over a known number of days. Fill in the counts."
        )
    return TrapTable(traps, read_places(table, trap, crs, notes))


def _days(table: Table, column: str) -> tuple[Floats, bool]:
    """The visits as numbers of days, and whether they were dates."""
    # Most cells decide, so that one mistyped day is refused as a bad number, not all the others as bad dates.
    if np.mean([bool(_NUMBER.fullmatch(label)) for label in table.text(column, required=True)]) >= 0.5:
        days = table.numbers(column, required=True, minimum=0)
        if days.min() < _LEAST_DATE:
            return days, False
    return table.dates(column, required=True).astype(np.int64) / 86_400, True


def _start_day(table: Table, start: float | datetime.date | None, dated: bool) -> float:
    if start is not None and isinstance(start, datetime.date) != dated:
        kind = "dates, such as 2024-07-01" if dated else "numbers of days"
        raise InputError(
            f"{table.source}: the visits are {kind}, but `start` is {start}. Write it as they are."
        )
    return (start - datetime.date(1970, 1, 1)).days if isinstance(start, datetime.date) else start or 0.0


def _guessed_starts(table: Table, days: Floats, counts: Floats, rows: Sequence[Ints], notes: Notes) -> Floats:
    """A first row without a count marks the setting. Failing that, go back one usual interval."""
    first = np.array([visits[0] for visits in rows])
    marked = np.isnan(counts[first])
    if marked.all():
        return days[first]
    second = [visits[1] for visits in rows if len(visits) > 1]
    if second and not np.nansum(counts[first]) and np.nansum(counts[second]) >= _TELLING_CATCH:
        notes.warn(
            f"{table.source}: every trap's first row has a count of 0, and was taken for the day on which it "
            "was set. If those were real visits, give the date of setting as `start`."
        )
        return days[first]
    gaps = np.concatenate([np.diff(days[visits]) for visits in rows])
    remedy = "Give that date as `start`, or as a first row for each trap with the count left empty."
    if not gaps.size:
        raise InputError(f"{table.source}: the table does not say when the traps were set. {remedy}")
    usual = float(np.median(gaps))
    notes.warn(
        f"{table.source}: the table does not say when the traps were set, so each was taken to be set "
        f"{usual:g} day{'s' * (usual != 1)} before its first row. {remedy}"
    )
    return days[first] - usual * ~marked


def _check_day_zero(table: Table, schedules: list[Floats], notes: Notes) -> None:
    gaps = np.concatenate([np.diff(days) for days in schedules])
    if gaps.size and (first := min(days[0] for days in schedules if days.size)) > 4 * np.median(gaps):
        notes.warn(
            f"{table.source}: the first visit is on day {first:g}, and the traps were taken to be set on "
            "day 0. If these are days of the year, give the day of setting as `start`."
        )


def _check_not_running_totals(table: Table, series: list[Floats], notes: Notes) -> None:
    steps = np.concatenate([np.diff(counts) for counts in series])
    if (steps > 0).sum() >= 5 and not (steps < 0).any():
        notes.warn(
            f"{table.source}: no trap's count ever falls. If these are running totals the densities are "
            "wrong: give the catch since the last visit."
        )


def _visits(name: str, days: Floats, counts: Floats) -> Visits:
    blank = np.isnan(counts)
    usable = ~(blank | np.append(False, blank)[:-1])
    return Visits(name, np.append(0, days)[:-1][usable], days[usable], counts[usable])
