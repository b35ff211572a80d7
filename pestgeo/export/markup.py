"""XML in which any text stays text."""

import re
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

# XML cannot hold these even when escaped, and one of them would make the whole file unreadable.
_BARRED = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    return _BARRED.sub(" ", text)


def tag(name: str, /, *content: Element | str | float, **attributes: Any) -> Element:
    """An element that holds other elements, or text.

    >>> ElementTree.tostring(tag("a", tag("b", "<&>"), shown=True))
    b'<a shown="1"><b>&lt;&amp;&gt;</b></a>'
    """
    element = Element(name, {key: _text(value) for key, value in attributes.items()})
    for part in content:
        if isinstance(part, Element):
            element.append(part)
        else:
            element.text = _text(part)
    return element


def document(root: Element) -> bytes:
    """UTF-8, which XML assumes where nothing is declared."""
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode").encode("utf-8") + b"\n"


def _text(value: Any) -> str:
    return str(int(value)) if isinstance(value, bool) else printable(str(value))
