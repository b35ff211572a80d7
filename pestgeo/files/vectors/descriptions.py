"""The attributes within the descriptions of KML and GPX."""

import html
import re
from collections.abc import Mapping

import pandas as pd

from pestgeo.files.names import matching

_ROW = re.compile(r"<t[dh][^>]*>([^<]+)</t[dh]>\s*<td[^>]*>([^<]*)</td>", re.IGNORECASE)
_NAME = r"[^\W\d][\w .#]{0,40}?"
_PAIR = re.compile(rf"^\s*({_NAME})\s*[:=]\s*(.*?)\s*$", re.MULTILINE)
_BETWEEN_PAIRS = re.compile(rf"[;,|]\s*(?={_NAME}\s*[:=])|(?<=\d) +(?=[^\W\d]\w*=)")


def with_described_columns(cells: pd.DataFrame, phrases: Mapping[str, str]) -> pd.DataFrame:
    """ArcGIS puts a KML feature's attributes into its description, as a table; people type lines there."""
    for column in matching(list(cells), ("description", "desc", "cmt")):
        found = pd.DataFrame([_attributes(text, phrases) for text in cells[column]], index=cells.index)
        cells = cells.join(found[[name for name in found if not matching(list(cells), [name])]])
    return cells


def _attributes(text: object, phrases: Mapping[str, str]) -> dict[str, str]:
    """
    >>> _attributes("Year: 2011, Count: 1,500", {}), _attributes("12 m", {"height": "([0-9]+) m"})
    ({'Year': '2011', 'Count': '1,500'}, {'height': '12'})
    """
    if not isinstance(text, str):
        return {}
    lines = re.sub(r"<[^>]*>", "", re.sub(r"(?i)<br\s*/?>|</p>|</div>", "\n", text))
    for column, phrase in phrases.items():
        if found := re.fullmatch(phrase, lines.strip(), re.IGNORECASE):
            return {column: found[1]}
    pairs = _ROW.findall(text) or _PAIR.findall(_BETWEEN_PAIRS.sub("\n", lines))
    return {html.unescape(name).strip(): html.unescape(value).strip() for name, value in pairs}
