"""Matching the names of columns, sheets and layers, however they are spelt."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase
from functools import cache

_SHAPEFILE_NAME_LENGTH = 10


def matching(headings: Sequence[str], names: Sequence[str]) -> list[str]:
    """The headings that stand for any of the names, in the names' order. The closest match of a name wins.

    >>> matching(["Num. Trees", "LAT (°N)", "SURVEY_YEA"], ["survey_year", "lat", "num_trees"])
    ['SURVEY_YEA', 'LAT (°N)', 'Num. Trees']
    """
    whole, bare, short = (_by(key, headings) for key in (name_key, bare_key, str.casefold))
    found: list[str] = []
    for name in names:
        key = _wanted_key(name)
        found += whole.get(key) or bare.get(key) or short.get(name[:_SHAPEFILE_NAME_LENGTH].casefold(), [])
    return list(dict.fromkeys(found))


@cache
def _wanted_key(name: str) -> str:
    """The same few hundred names are looked for in every table."""
    return name_key(name)


def _by(key: Callable[[str], str], headings: Sequence[str]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for heading in headings:
        found.setdefault(key(heading), []).append(heading)
    return found


def name_key(name: object) -> str:
    """What is left of a name when case, accents, spaces and punctuation do not matter.

    >>> name_key(" Num. Trees"), name_key("ANNÉE")
    ('numtrees', 'annee')
    """
    spelt = str(name).replace("%", "percent").replace("#", "number")
    return "".join(letter for letter in unicodedata.normalize("NFKD", spelt).casefold() if letter.isalnum())


def words_in(name: object) -> list[str]:
    """
    >>> words_in("LatMins (N)"), words_in("RED_2007")
    (['lat', 'mins', 'n'], ['red', '2007'])
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=\d)(?=\D)|(?<=\D)(?=\d)", " ", str(name))
    return [key for word in re.split(r"[^\w%#]|_", spaced) if (key := name_key(word))]


def bare_key(name: object) -> str:
    """The key of a heading less the units in its brackets.

    >>> bare_key("Latitude (°N)")
    'latitude'
    """
    return name_key(re.sub(r"\(.*?\)|\[.*?\]", "", str(name)))


def is_named(name: str, pattern: str | None) -> bool:
    """Whether a name is the one asked for, or fits its glob, in any letter case. None asks for all."""
    return (
        pattern is None
        or name.casefold() == pattern.casefold()
        or fnmatchcase(name.casefold(), pattern.casefold())
    )
