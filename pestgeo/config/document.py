"""The configuration file as plain data, read as its author meant it."""

import contextlib
import re
from pathlib import Path
from typing import Any

import yaml

from pestgeo.errors import InputError
from pestgeo.files.encodings import marked_encoding

_TAG = "tag:yaml.org,2002:"
#: What UTF-8 and other scripts look like when read as Windows-1252.
_NOT_WESTERN = re.compile("[ÂÃ][^\x00-\x7f]|[^\x00-\x7f\xa0]{4}|[\ufffd\x00ƒ]")


def read_document(path: Path) -> dict[str, Any]:
    """The keys and values of a YAML file."""
    text = _read_text(path)
    try:
        document = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        raise InputError(f"{path}, {_explained(error, text)}") from None
    except (yaml.YAMLError, RecursionError):
        raise InputError(f"{path} is not a YAML text file. `pestgeo init` writes a configuration.") from None
    if not isinstance(document, dict):
        raise InputError(f"{path} holds no `key: value` lines. `pestgeo init` writes a configuration.")
    return document


class _Loader(yaml.SafeLoader):
    """YAML without its surprises: 010 is not eight, 1:30 is not ninety, and no key stands twice."""

    yaml_implicit_resolvers = {
        first: [(tag, pattern) for tag, pattern in resolvers if tag in (_TAG + "null", _TAG + "merge")]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise yaml.MarkedYAMLError(problem="a key must be a word", problem_mark=key.start_mark)
            if key.value in seen:
                problem = f"the key `{key.value}` stands twice, so one of them would be ignored"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(key.value)
        return super().construct_mapping(node, deep)

    def construct_scalar(self, node: Any) -> str:
        text = super().construct_scalar(node)
        if node.style == '"' and re.search(r"[\x00-\x1f\x85]", text):
            raise yaml.MarkedYAMLError(problem="found an escape character", problem_mark=node.start_mark)
        return text


for _name, _pattern in {
    "bool": r"true|false|True|False|TRUE|FALSE",
    "int": r"[-+]?(0|[1-9][0-9]*)",
    "float": r"[-+]?([0-9]+\.[0-9]*|\.[0-9]+)",
}.items():
    _Loader.add_implicit_resolver(_TAG + _name, re.compile(f"^({_pattern})$"), None)


def _read_text(path: Path) -> str:
    if not path.is_file():
        raise InputError(f"{path}: there is no such configuration file. `pestgeo init` writes one.")
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check its permissions.") from None
    # Text pasted from a web page or an email brings no-break spaces, and YAML refuses a tab at a line's end.
    lines = [line.rstrip(" \t\xa0") for line in _decoded(content, path).splitlines()]
    return "\n".join(re.sub(r"^[ \xa0-]+|:[\xa0\t]+", _spaces, line) for line in lines)


def _decoded(content: bytes, path: Path) -> str:
    encoding = marked_encoding(content) or "utf-8-sig"
    with contextlib.suppress(UnicodeDecodeError):
        return content.decode(encoding)
    text = content.decode("cp1252", errors="replace")  # What Notepad calls ANSI in Canada.
    if garbled := _NOT_WESTERN.search(text):
        line = text.count("\n", 0, garbled.start()) + 1
        raise InputError(f"{path}, line {line}: the text's encoding is unclear. Save the file as UTF-8.")
    return text


def _spaces(match: re.Match[str]) -> str:
    return re.sub(r"[\xa0\t]", " ", match[0])


def _explained(error: yaml.MarkedYAMLError, text: str) -> str:
    number = error.problem_mark.line if error.problem_mark else 0
    line = text.split("\n")[number]
    if "\\" in line and '"' in line:
        cause = "a backslash inside double quotes is not a backslash. Write the path with / or without quotes"
    elif line.startswith("```"):
        cause = "this line belongs to the page that the text was copied from. Remove it"
    elif "\t" in line:
        cause = "the line has a tab. Indent with spaces"
    elif re.search(r"[:-]\s+\*", line):
        cause = "a value that starts with * needs quotes. Write it as '*.csv'"
    elif "{year}" in line:
        cause = "a path with {year} needs quotes. Write it as 'snow_{year}.tif'"
    else:
        cause = f"{error.problem}. Check the keys, indentation, colons and quotes there"
    return f"line {number + 1}: {cause}.\n    {line.strip()}"
