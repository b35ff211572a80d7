"""What the names of files, sheets and layers say."""

import re
from fnmatch import fnmatchcase

from pestgeo.ingest.dates import full_year

_YEAR = r"(?<!\d)(19[5-9]\d|20[0-5]\d)(?!\d)"


def is_named(name: str, pattern: str | None) -> bool:
    """Whether a name is the one asked for, or fits its glob, in any letter case. None asks for all."""
    return (
        pattern is None
        or name.casefold() == pattern.casefold()
        or fnmatchcase(name.casefold(), pattern.casefold())
    )


def year_in(name: str, pattern: str | None = None) -> int | None:
    """The year in a name, unless it has none or several. A `pattern`'s group may have two digits.

    >>> year_in("mpb_2007"), year_in("mpb_2007-2009"), year_in("ab_0ufohn11x", r"ufohn(\\d+)")
    (2007, None, 2011)
    """
    if pattern and (found := re.search(pattern, name, re.IGNORECASE)) and found[1].isdigit():
        return full_year(int(found[1]))
    years = set(re.findall(_YEAR, name))
    return int(years.pop()) if len(years) == 1 else None
