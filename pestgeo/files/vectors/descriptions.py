"""The attributes within the descriptions of KML and GPX."""

import html
import re

import pandas as pd

from pestgeo.files.names import matching

_ROW = re.compile(r"<t[dh][^>]*>([^<]+)</t[dh]>\s*<td[^>]*>([^<]*)</td>", re.IGNORECASE)
_NAME = r"[^\W\d][\w .#]{0,40}?"
_PAIR = re.compile(rf"^\s*({_NAME})\s*[:=]\s*(.*?)\s*$", re.MULTILINE)
_BETWEEN_PAIRS = re.compile(rf"[;,|]\s*(?={_NAME}\s*[:=])|(?<=\d) +(?=[^\W\d]\w*=)")
DESCRIPTIONS = ("description", "desc", "cmt")


def with_described_columns(cells: pd.DataFrame) -> pd.DataFrame:
    """ArcGIS puts a KML feature's attributes into its description, as a table; people type lines there."""
    for column in matching(list(cells), DESCRIPTIONS):
        found = pd.DataFrame([_attributes(text) for text in cells[column]], index=cells.index)
        for name in found:
            # Where only some features have a proper field, the others may have it in their description.
            known = next(iter(matching(list(cells), [name])), name)
            cells[known] = cells[known].astype(object).fillna(found[name]) if known in cells else found[name]
    return cells


def plain_text(description: str) -> str:
    return html.unescape(re.sub(r"<[^>]*>", "", re.sub(r"(?i)<br\s*/?>|</p>|</div>", "\n", description)))


def _attributes(text: object) -> dict[str, str]:
    """
    >>> _attributes("Year: 2011, Count: 1,500")
    {'Year': '2011', 'Count': '1,500'}
    """
    if not isinstance(text, str):
        return {}
    pairs = _ROW.findall(text) or _PAIR.findall(_BETWEEN_PAIRS.sub("\n", plain_text(text)))
    found: dict[str, str] = {}
    for name, value in pairs:
        name, value = html.unescape(name).strip(), html.unescape(value).strip()
        # "Spot 12: 3 trees" names no attribute. One that is given twice keeps both values, and is refused.
        if not re.search(r"[ #]\d{1,3}$", name):
            found[name] = value if found.get(name, value) == value else f"{found[name]} and {value}"
    return found
