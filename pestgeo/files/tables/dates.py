"""Dates as people and spreadsheets write them."""

import math
import re
from datetime import date, datetime, timedelta

from pestgeo.files.names import name_key
from pestgeo.files.tables.cell_text import is_blank
from pestgeo.files.tables.numbers import parse_number

ORDERS = ("ymd", "dmy", "mdy")

_MONTHS = (
    "january janvier", "february fevrier", "march mars", "april avril", "may mai", "june juin",
    "july juillet", "august aout", "september septembre", "october octobre", "november novembre",
    "december decembre",
)  # fmt: skip
_TIME = re.compile(
    r"(?:\s(?:at|à)\s|[T\s,:_]+)(\d{1,2})(?::| ?h ?)(\d\d)(?::(\d\d)(?:[.,]\d+)?)?"
    r"\s*(?:([ap])\.?m\b\.?)?\s*(?:Z\b|(?:UTC|GMT)?\s*[+-]\d\d?(?::?\d\d)?(?!\d))?",
    re.IGNORECASE,
)
#: MDT, HAR, America/Edmonton or Mountain Daylight Time, in brackets or not.
_ZONE = re.compile(
    r"[(\[]?\b(?:UTC?|GMT|(?:[NAECMPH]|AK)[SD]?T|CES?T|BST|H[NA][TAECRP]|(?:America|Canada|US|Etc|Europe)/[\w/+-]+"
    r"|(?:Newfoundland|Atlantic|Eastern|Central|Mountain|Pacific|Alaskan?|Yukon|Coordinated|Local)[a-z ]*"
    r"|heure [^)\]]*)\b[)\]]?",
    re.IGNORECASE,
)
_RUN_TOGETHER = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)[T_ ]?([012]\d)([0-5]\d)([0-5]\d)?Z?")
_WEEKDAY = re.compile(
    r"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?:lun|mar|mercre|jeu|vendre|same)di|dimanche)\b", re.I
)
# Not 2007-08, which could be the season from 2007 to 2008.
_MONTH_AND_YEAR = re.compile(r"([^\W\d_]+|\d\d?)[\s.,/-]+(\d{4})|(\d{4})[\s.,/-]+([^\W\d_]+)")
_SEASONS = ("summer", "fall", "autumn", "ete", "automne")
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)


def parse_date(cell: object, order: str, *, stated: bool = False) -> datetime | None:
    """The date in a cell, or None. Time zones are dropped.

    The `order` settles what is left open. Unless the user `stated` it, 3.8.07 and 3 Aug 07 follow custom.

    >>> [str(parse_date(text, "dmy"))[:10] for text in ("3/8/2007", "Aug 3, 2007", "2007-08-03", 39297)]
    ['2007-08-03', '2007-08-03', '2007-08-03', '2007-08-03']
    """
    if isinstance(cell, datetime):
        return cell.replace(tzinfo=None)
    if isinstance(cell, date):
        return datetime(cell.year, cell.month, cell.day)
    text = re.sub(r"^/Date\((\d+)[^)]*\)/$", r"\1", str(cell))
    if (together := _RUN_TOGETHER.fullmatch(text)) and len(text) > 13:
        text = "{}-{}-{} {}:{}".format(*together.groups())
    # 070913 has lost its zero in a spreadsheet, whose own numbers of days are smaller.
    if re.fullmatch(r"\d{6}|[5-9]\d{4}", text := text.removesuffix(".0")):
        text = "-".join(re.findall("..", text.zfill(6)))
    try:
        if re.fullmatch(r"\d+([.,]\d+)?", text):
            return _from_number(float(text.replace(",", ".")))
        return _from_text(text, order, stated)
    except (ValueError, OverflowError):
        return None


def plain_year(cell: object) -> float | None:
    """The year, if a cell states it in four digits; NaN if it is empty or zero; None if more must be known.

    >>> [plain_year(cell) for cell in (2007, "2,007", "9/8/2007", "Aug 2007", "9/8/07", "2007-08")]
    [2007.0, 2007.0, 2007.0, 2007.0, None, None]
    """
    value = parse_number(cell, "," if cell[1:2] == "." else ".") if isinstance(cell, str) else cell
    if value == 0 or is_blank(cell):
        return math.nan
    if isinstance(value, int | float):
        return float(value) if 1000 <= value < 10_000 and value % 1 == 0 else None
    text = str(cell)
    if found := _MONTH_AND_YEAR.fullmatch(text):
        word = found[1] or found[4]
        return (
            float(found[2] or found[3])
            if name_key(word) in _SEASONS or parse_date(f"1 {word} 2000", "dmy")
            else None
        )
    dates = (parse_date(cell, order) for order in ORDERS)
    return next(
        (float(when.year) for when in dates if when and re.search(rf"(?<!\d){when.year}(?!\d)", text)), None
    )


def names_a_day(cell: object) -> bool:
    """Whether it is a date, and not a year or a month alone.

    >>> [names_a_day(cell) for cell in ("2023-11-05", "5/11/23", 45235, 2023, "2023", "Nov 2023", "")]
    [True, True, True, False, False, False, False]
    """
    is_year = str(cell).strip().removesuffix(".0").isdigit() and float(str(cell)) < 10_000
    if is_year or is_blank(cell) or _MONTH_AND_YEAR.fullmatch(str(cell)):
        return False
    return any(parse_date(cell, order) for order in ORDERS)


def _from_number(value: float) -> datetime | None:
    if 10_000 <= value < 50_000:
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(value * 86_400))
    if 19_000_101 <= value <= 21_001_231:
        return datetime.strptime(str(int(value)), "%Y%m%d")
    # ArcGIS writes milliseconds since 1970 into GeoJSON.
    return datetime(1970, 1, 1) + timedelta(milliseconds=value) if 1e11 <= value < 4e12 else None


def _from_text(text: str, order: str, stated: bool) -> datetime | None:
    clock = timedelta()
    if time := _TIME.search(text):
        hour = int(time[1]) % 12 + 12 * (time[4].lower() == "p") if time[4] else int(time[1])
        clock = timedelta(hours=hour, minutes=int(time[2]), seconds=int(time[3] or 0))
        text = f"{text[: time.start()]} {text[time.end() :]}"
    text = re.sub(r"(?<=\d)(st|nd|rd|th|er)\b", "", _WEEKDAY.sub("", _ZONE.sub("", text)))
    parts = re.findall(r"\d+|[^\W\d_]+", text)
    if len(parts) != 3:
        return None
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif not parts[0].isdigit():
        order = "mdy"
    elif (not parts[1].isdigit() or text.count(".") == 2) and not (stated and _could_be(order, parts)):
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    if len(year) not in (2, 4):
        return None
    return datetime(full_year(int(year)), _month(month), int(day)) + clock


def _could_be(order: str, parts: list[str]) -> bool:
    return len(parts[2]) < 4 if order == "ymd" else parts[1].isdigit()


def _month(text: str) -> int:
    if text.isdigit():
        return int(text)
    key = name_key(text)
    (month,) = (n for n, names in enumerate(_MONTHS, 1) if len(key) > 2 and f" {key}" in f" {names}")
    return month


def full_year(year: int) -> int:
    """A year of two digits as one from 1960 to 2059."""
    return year if year >= 100 else year + (1900 if year >= 60 else 2000)
