"""Numbers and lists as a sentence would have them."""

import math
import re
from collections.abc import Iterable
from datetime import date
from itertools import groupby

#: Stands for a value that is missing.
DASH = "–"


def number(value: float | None, figures: int = 3) -> str:
    """So many significant figures, but every digit before the decimal point.

    >>> number(12345.6), number(0.012345), number(2.0), number(float("nan"))
    ('12,346', '0.0123', '2', '–')
    """
    if value is None or math.isnan(value):
        return DASH
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    return plain_number(round(value) if abs(value) >= 10**figures else float(f"{value:.{figures}g}") + 0.0)


def about(value: float | None) -> str:
    """Two significant figures, which is all that a forecast deserves.

    >>> about(12345.6), about(3.14)
    ('12,000', '3.1')
    """
    return number(None if value is None else float(f"{value:.2g}"))


def percent(share: float | None) -> str:
    """A share, never rounded to none or to all.

    >>> percent(0.484), percent(0.0123), percent(0.00001), percent(0.999), percent(1)
    ('48%', '1.2%', 'under 0.1%', 'over 99%', '100%')
    """
    if share is None or math.isnan(share):
        return DASH
    if 0 < share < 0.001:
        return "under 0.1%"
    if 0.995 <= share < 1:
        return "over 99%"
    return f"{number(100 * share, 2 if abs(share) >= 0.01 else 1)}%"


def money(dollars: float | None) -> str:
    """Whole dollars, and cents only for small sums.

    >>> money(144000.4), money(2.5), money(0)
    ('$144,000', '$2.50', '$0')
    """
    if dollars is None or not math.isfinite(dollars):
        return DASH
    return f"{'-' if dollars < 0 else ''}${abs(dollars):,.{2 if 0 < abs(dollars) < 10 else 0}f}"


def about_money(dollars: float) -> str:
    """Two significant figures.

    >>> about_money(143_600)
    '$140,000'
    """
    return money(float(f"{dollars:.2g}"))


def counted(count: float, noun: str, plural: str | None = None) -> str:
    """A count with its noun.

    >>> counted(1, "tree"), counted(1200, "patch", "patches")
    ('1 tree', '1,200 patches')
    """
    shown = number(count)
    return f"{shown} {noun if shown == '1' else plural or noun + 's'}"


def listed(items: Iterable[object]) -> str:
    """Items with commas and an "and".

    >>> listed(["pine", "fir", "larch"])
    'pine, fir and larch'
    """
    *most, last = [str(item) for item in items] or [""]
    return f"{', '.join(most)} and {last}" if most else last


def proper_name(name: str) -> str:
    """A name as a heading has it. One with capitals of its own is left as it is.

    >>> proper_name("north-region_2024-25"), proper_name("lac la biche"), proper_name("eastSlopes FMA")
    ('North Region 2024-25', 'Lac la biche', 'eastSlopes FMA')
    """
    if not name.islower():
        return name
    is_file_name = re.fullmatch(r"[\w-]+", name)
    parts = re.split(r"_|(?<!\d)-|-(?!\d)", name) if is_file_name else [name]
    return " ".join(part[0].upper() + part[1:] for part in parts if part)


def years(values: Iterable[int]) -> str:
    """Years, with runs of three or more shortened.

    >>> years([2001, 2002, 2003, 2005, 2006])
    '2001 to 2003, 2005 and 2006'
    """
    parts: list[object] = []
    for _, pairs in groupby(enumerate(sorted(map(int, values))), key=lambda pair: pair[1] - pair[0]):
        run = [year for _, year in pairs]
        parts += [f"{run[0]} to {run[-1]}"] if len(run) > 2 else run
    return listed(parts)


def winter(year: int) -> str:
    """The one that ends in that year.

    >>> winter(2009)
    '2008–09'
    """
    return f"{year - 1}–{year % 100:02}"


def day(when: date) -> str:
    """
    >>> day(date(2009, 1, 5))
    '5 January 2009'
    """
    return f"{when.day} {when:%B %Y}"


def plain_number(value: float) -> str:
    """A round number as a legend or an axis shows it.

    >>> plain_number(20000.0), plain_number(0.00003), plain_number(0.1 + 0.2)
    ('20,000', '0.00003', '0.3')
    """
    if value and not 1e-6 <= abs(value) < 1e12:
        return f"{value:.3g}"
    return f"{value:,.9f}".rstrip("0").rstrip(".")


def first_few(items: Iterable[object], most: int = 8) -> str:
    """A list short enough for a message.

    >>> first_few(range(2001, 2006), most=3)
    '2001, 2002, 2003 and 2 more'
    """
    words = [str(item) for item in items]
    rest = f" and {len(words) - most:,} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest
