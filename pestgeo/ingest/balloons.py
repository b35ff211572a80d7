"""The attributes within the descriptions of KML and GPX."""

import html
import re

import pandas as pd

from pestgeo.ingest.headings import matching

_ROW = re.compile(r"<t[dh][^>]*>([^<]+)</t[dh]>\s*<td[^>]*>([^<]*)</td>", re.IGNORECASE)
_NAME = r"[^\W\d][\w .#]{0,40}?"
_PAIR = re.compile(rf"^\s*({_NAME})\s*[:=]\s*(.*?)\s*$", re.MULTILINE)
_BETWEEN_PAIRS = re.compile(rf"[;,|]\s*(?={_NAME}\s*[:=])|(?<=\d) +(?=[^\W\d]\w*=)")
_BARE_COUNT = re.compile(r"\s*(\d[\d,. -]*) (?:red )?trees?\s*", re.IGNORECASE)


def with_balloons(cells: pd.DataFrame) -> pd.DataFrame:
    """ArcGIS puts a KML feature's attributes into its description, as a table; people type lines there."""
    for column in matching(list(cells), ("description", "desc", "cmt")):
        found = pd.DataFrame([_balloon(text) for text in cells[column]], index=cells.index)
        cells = cells.join(found[[name for name in found if not matching(list(cells), [name])]])
    return cells


def _balloon(text: object) -> dict[str, str]:
    """
    >>> _balloon("Year: 2011, Trees: 1,500"), _balloon("12 red trees")
    ({'Year': '2011', 'Trees': '1,500'}, {'trees': '12'})
    """
    if not isinstance(text, str):
        return {}
    lines = re.sub(r"<[^>]*>", "", re.sub(r"(?i)<br\s*/?>|</p>|</div>", "\n", text))
    if count := _BARE_COUNT.fullmatch(lines):
        return {"trees": count[1]}
    pairs = _ROW.findall(text) or _PAIR.findall(_BETWEEN_PAIRS.sub("\n", lines))
    return {html.unescape(name).strip(): html.unescape(value).strip() for name, value in pairs}
