"""Which of a table's headings stand for the names that are looked for."""

from collections.abc import Callable, Sequence
from functools import cache

from pestgeo.ingest.spelling import bare_key, name_key

_SHAPEFILE_NAME_LENGTH = 10
_cached_key = cache(name_key)


def matching(headings: Sequence[str], names: Sequence[str]) -> list[str]:
    """The headings that stand for any of the names, in the names' order. The closest match of a name wins.

    >>> matching(["Num. Trees", "LAT (°N)", "SURVEY_YEA"], ["survey_year", "lat", "num_trees"])
    ['SURVEY_YEA', 'LAT (°N)', 'Num. Trees']
    """
    whole, bare, short = (_by(key, headings) for key in (name_key, bare_key, str.casefold))
    found: list[str] = []
    for name in names:
        key = _cached_key(name)
        found += whole.get(key) or bare.get(key) or short.get(name[:_SHAPEFILE_NAME_LENGTH].casefold(), [])
    return list(dict.fromkeys(found))


def _by(key: Callable[[str], str], headings: Sequence[str]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for heading in headings:
        found.setdefault(key(heading), []).append(heading)
    return found
