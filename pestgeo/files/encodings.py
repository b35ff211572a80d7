"""Text in any common encoding."""

import codecs
import io
from collections.abc import Sequence

_CODE_PAGES = ("cp1252", "mac_roman", "cp850", "cp1250", "cp1251", "gbk", "cp932", "cp949")


def _as_windows_text(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("pestgeo.cp1252", _as_windows_text)


def decoded(data: bytes, expect: Sequence[str], encoding: str | None) -> io.TextIOWrapper:
    """The text, by default in the encoding that brings out any accented name that is expected."""
    return io.TextIOWrapper(io.BytesIO(data), encoding or _encoding(data, expect), errors="pestgeo.cp1252")


def mended(data: bytes) -> str:
    """Text that should be UTF-8, in which whatever is not is taken for Windows-1252."""
    return data.decode("utf-8", "pestgeo.cp1252")


def marked_encoding(data: bytes) -> str | None:
    """UTF-32 or UTF-16, if a byte-order mark says so. The mark of the one begins with that of the other."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    return "utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else None


def _encoding(data: bytes, expect: Sequence[str]) -> str:
    """Digits and separators are the same in all code pages, so a wrong guess spoils only labels."""
    if marked := marked_encoding(data):
        return marked
    head = data[:20_000]
    if head.count(0) > len(head) / 3:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    accented = [name.casefold() for name in expect if not name.isascii()]
    for encoding in ("utf-8-sig", *_CODE_PAGES):
        text = head.decode(encoding, "replace").casefold()
        if any(name in text for name in accented):
            return encoding
    return "utf-8-sig"
