"""Files that are not what their name says, as a web application's exports and failed downloads often are."""

import re
from pathlib import Path

from pestgeo.errors import InputError

_TABLE = "If Excel shows the table in it, save that as .xlsx or CSV; if not, download it again"
_STARTS = {
    rb"<\?xml.*<(?:\w+:)?Workbook\b": f"an XML spreadsheet of 2003. {_TABLE}",
    rb"(?:<\?xml[^>]*>\s*)?(?:<!--.*?-->\s*)?<(?:!doctype html|html|head|body|meta|style|table|div)\b"
    rb"|MIME-Version:": f"a web page (HTML). {_TABLE}",
    rb'\{\s*"error"\s*:|(?:<\?xml[^>]*>\s*)?<(?:\w+:)?(?:Service)?ExceptionReport': (
        "a server's error message. Download it again"
    ),
    rb"%PDF-": "a PDF document. Ask for the records as a table or a layer",
}


def head_of(path: Path) -> bytes:
    """The start of a file, much the same in any encoding."""
    with path.open("rb") as file:
        return file.read(8000).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")


def check_not_disguised(path: Path, source: str) -> None:
    head = head_of(path) if path.is_file() else b""
    for start, kind in _STARTS.items():
        if re.match(start, head, re.IGNORECASE | re.DOTALL):
            raise InputError(f"{source}: whatever its name says, this is {kind}.")
