"""The survey year that a name or a title gives, if it is not a datum's or the day of an export."""

import re
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from pestgeo.files.tables.dates import ORDERS, full_year, parse_date

_YEAR = r"(?:19[5-9]\d|20[0-5]\d)"
_MONTH = (
    r"(?:jan(?:uary|vier)?|f[eé][bv](?:ruary|rier)?|mar(?:ch|s)?|a[pv]r(?:il)?|ma[yi]|june?|juin|july?|juillet"
    r"|aug(?:ust)?|ao[uû]t|(?:sept?|oct|nov|d[eé]c)(?:[eo]m?ber|[eo]m?bre)?)"
)
_DATUM = re.compile(
    r"NAD[\W_]*(?:1983[\W_]*2011|(?:19)?83\s*\(2011\))|NAD[\W_]*(?:19)?(?:83|27)|WGS[\W_]*(?:19)?(?:84|72)"
    r"|GRS[\W_]*(?:19)?80|(?:ITRF|EPSG|ESRI|SRID|WKID|NSRS|CGVD|NAVD|ETRS|epoch)[\W_]*\d{4}|CSRS\s*\(?\d{4}"
    r"|(?:10TM|UTM[\W_]*\d*N?|albers|american|datum|GCS)[\W_]*19(?:83|27|84)|\d{4} ?(?:m|ha|km)(?![a-z])",
    re.IGNORECASE,
)
#: Servers hand out their records in thousands, and the files are named like spots_2001-4000.
_RECORD_NUMBERS = re.compile(r"(?<![\d.-])(?:[01]|[1-9]\d*00[01])(?:-|[-_ ]?to[-_ ]?)[1-9]\d*000(?!\d)")
_DATE = re.compile(
    rf"(?<!\d)(?:{_YEAR}(?:([-_. /])\d\d?\1\d\d?|[-_. ]?{_MONTH}(?:[-_. ]?\d\d?)?(?![a-z]))"
    rf"|{_YEAR}[01]\d[0-3]\d(?=(?:\d{{4}}|\d{{6}})?(?!\d))|\d\d?([-_. /])\d\d?\2{_YEAR}|[0-3]\d[0-3]\d{_YEAR}"
    rf"|\d\d?[-_. ]?{_MONTH}[-_. ]?(?:{_YEAR}|\d\d)|(?<![a-z]){_MONTH}[-_. ]?(?:\d\d?,?[-_. ]+)?{_YEAR})"
    r"(?:\d{6}|\d{4})?(?!\d)",
    re.IGNORECASE,
)
_HANDLED = r"exported|downloaded|extracted|saved|printed|created|received|as.?of"
#: The year after one of these is the survey's only if the name has no other.
_CHANGED = r"updated|revised|edited|modified|block|contract|job|unit|sheet"
_EXPORT = re.compile(
    rf"{_HANDLED}|revised|edited|modified|export|download|extract|backup|copy|dump|snapshot|update|deliver|(?<![a-z])rev(?![a-z])",
    re.I,
)
_FLIGHT = re.compile(r"flight|flown|(?<![a-z])(?:flt|vol)(?![a-z])", re.IGNORECASE)
_SHORT_YEAR = re.compile(
    r"(?:mpb|ibm|aos|surveys?|spots|beetle)[-_ ]?(\d\d)(?![-_./ ]?\d\d?[-_./ ]|\d)", re.I
)
_TITLE = re.compile(
    rf"\W*{_YEAR}\W*$|.*(?:survey|flight|flown|season|year|relev[ée]|ann[ée]e|spots|sites|mpb)", re.IGNORECASE
)
_OF_ANOTHER = re.compile(r"(?i)compar|previous|prior|since|based|versus|\bvs\b|after|before|see ")
#: Red trees are mapped in summer and autumn. A day before this month is more likely one at the desk.
_FIRST_FLYING_MONTH = 5


class _Named(NamedTuple):
    year: int
    by_date: bool = False


def year_in(name: str, pattern: str | None = None) -> int | None:
    """The year in a name, unless it has none or several. A `pattern`'s group may have two digits.

    >>> year_in("mpb_2007"), year_in("mpb_2007-2009"), year_in("ab_0ufohn11x", r"ufohn(\\d+)")
    (2007, None, 2011)
    >>> year_in("mpb07_NAD_1983"), year_in("spots_20070914"), year_in("spots_2009-02-17")
    (None, 2007, None)
    """
    return year_in_names([name], pattern)


def year_in_names(names: Sequence[str], pattern: str | None = None) -> int | None:
    """The year in the first name that has one. A date is not trusted against a year in a later name."""
    found = [named for name in names if (named := _named(name, pattern))]
    if not found:
        return None
    plain = next((named for named in found if not named.by_date), found[0])
    return plain.year if plain.year == found[0].year else None


def year_in_title(text: str) -> int | None:
    """
    >>> year_in_title("Survey of 2007"), year_in_title("On the inventory of 2005")
    (2007, None)
    """
    return year_in(text) if _TITLE.match(text) and not _OF_ANOTHER.search(text) else None


def _named(name: str, pattern: str | None) -> _Named | None:
    datums = [range(*found.span()) for found in _DATUM.finditer(name)]
    for found in re.finditer(pattern, name, re.IGNORECASE) if pattern else ():
        if found[1].isdigit() and not any(found.start(1) in span for span in datums):
            return _Named(full_year(int(found[1])))
    name = _RECORD_NUMBERS.sub(" ", _DATUM.sub(" ", name))
    dated = [years for found in _DATE.finditer(name) if (years := _flight_years(found[0], name)) is not None]
    rest = _DATE.sub(lambda found: found[0] if _flight_years(found[0], name) is None else " ", name)
    rest = re.sub(rf"(?i)(?:{_HANDLED})[\W_]*(?:in\W)?{_YEAR}", " ", rest)
    others = re.sub(rf"(?i)(?:{_CHANGED})[\W_]*{_YEAR}", " ", rest)
    rest = others if _SHORT_YEAR.search(rest) or re.search(rf"(?<!\d){_YEAR}(?!\d)", others) else rest
    plain = {int(year) for year in re.findall(rf"(?<!\d){_YEAR}(?!\d)", rest)}
    years = plain or set().union(*dated)
    if len(years) != 1:
        return None
    (year,) = years
    # In mpb07_export_2009 the four digits are not the survey's.
    short = _SHORT_YEAR.search(rest)
    if short and int(short[1]) != year % 100 and (not plain or _EXPORT.search(name)):
        return None
    return _Named(year, not plain) if year <= date.today().year + 1 else None


def _flight_years(text: str, name: str) -> set[int] | None:
    """The year of a date that could be a flight's; no year if it could not; None if it is no date."""
    if text.isdigit():
        starts_with_year = re.match(rf"{_YEAR}[01]", text)
        text = text[:8] if starts_with_year else f"{text[:2]}-{text[2:4]}-{text[4:8]}"
    readings = [parse_date(text, order, stated=True) for order in ORDERS[1:]] + [
        parse_date(f"{text} 1" if text[:1].isdigit() else f"1 {text}", "dmy")
    ]
    days = [day for day in readings if day]
    if not days:
        return None
    if _EXPORT.search(name) and not _FLIGHT.search(name):
        return set()
    return {day.year for day in days if day.month >= _FIRST_FLYING_MONTH or _FLIGHT.search(name)}
