"""From a file to a checked configuration, or to a message that names the key and the remedy."""

import difflib
import typing
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from pestgeo.config.document import read_document
from pestgeo.config.root import Config
from pestgeo.errors import InputError

Model = TypeVar("Model", bound=BaseModel)

_MOST_FAULTS_SHOWN = 8
_RULES = {
    "model_type": "should be a group of `key: value` lines, indented below it",
    "dict_type": "should be a group of `key: value` lines, indented below it",
    "float_parsing": "should be a plain number, such as 144000 or 0.89, with no units or separators",
    "int_parsing": "should be a whole number, with no units or separators",
    "path_type": "should be the path of a file",
}


def load_config(path: Path) -> Config:
    return config_from(read_document(path), path)


def config_from(document: Mapping[str, Any], path: Path) -> Config:
    """Check the content of the configuration file at ``path``."""
    named = {**document, "name": path.stem} if document.get("name") is None else document
    return validated(Config, named, path)


def validated(model: type[Model], keys: Mapping[str, Any], source: Path | str) -> Model:
    """Check keys against a section. Paths in them are relative to ``source`` if that is a file."""
    folder = source.absolute().parent if isinstance(source, Path) else Path.cwd()
    try:
        return model.model_validate(keys, context={"folder": folder})
    except ValidationError as error:
        # A misspelt key is the likely cause of a missing one, so it comes first.
        errors = sorted(error.errors(), key=lambda details: details["type"] != "extra_forbidden")
        faults = list(dict.fromkeys(_fault(model, keys, details) for details in errors))
        joint = " " if len(faults) == 1 else "\n  "
        raise InputError(joint.join([f"{source}:", *faults[:_MOST_FAULTS_SHOWN]])) from None


def known_keys(model: type[BaseModel], above: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    """Every key of a section and of the sections within it, each with the keys above it."""
    for name, field in model.model_fields.items():
        key = (*above, field.alias or name)
        yield key
        for section in _sections_in(field.annotation):
            yield from known_keys(section, key)


def paths_in(settings: Any) -> Iterator[Path]:
    """At any depth of a dumped section."""
    if isinstance(settings, Path):
        yield settings
    elif isinstance(settings, dict | list | tuple):
        for part in settings.values() if isinstance(settings, dict) else settings:
            yield from paths_in(part)


def _sections_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and not typing.get_args(annotation) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _sections_in(argument)


def _fault(model: type[BaseModel], keys: Mapping[str, Any], details: ErrorDetails) -> str:
    where, kind, value = _location(keys, details), details["type"], details["input"]
    if kind == "extra_forbidden" and str(details["loc"][-1]).isdigit() and value is None:
        return f"`{where.rpartition('.')[0]}` has a number with a comma. Write 144000, not 144,000."
    if kind == "extra_forbidden":
        return f"unknown key `{where}`. {_suggestion(model, details['loc'])}"
    if kind == "missing":
        return f"the key `{where}` is missing. Add it."
    if kind in ("value_error", "assertion_error"):
        cause = details["msg"].partition(", ")[2].rstrip(".")
        return f"`{where}`: {cause}." if where else f"{cause}."
    rule = _RULES.get(kind) or details["msg"].removeprefix("Input ")
    shown = "empty" if value is None else f"{value!r:.60}"
    return f"`{where}` is {shown}, but {rule[0].lower()}{rule[1:]}."


def _location(keys: Any, details: ErrorDetails) -> str:
    """The key as the user wrote it, without the names that pydantic gives to the members of a union."""
    text = ""
    for step in details["loc"]:
        if isinstance(step, int) and not isinstance(keys, Mapping):
            text += f"[{step + 1}]"
            keys = keys[step] if isinstance(keys, list) and step < len(keys) else None
        elif isinstance(keys, Mapping) and step in keys:
            text, keys = f"{text}.{step}", keys[step]
        elif details["type"] == "missing" and step == details["loc"][-1]:
            text += f".{step}"
    return text.lstrip(".")


def _suggestion(model: type[BaseModel], location: tuple[int | str, ...]) -> str:
    known = list(known_keys(model))
    section: tuple[str, ...] = ()
    for step in location[:-1]:
        if (*section, step) in known:
            section = (*section, str(step))
    typed = str(location[-1]).lower()
    siblings = [key[-1] for key in known if key[:-1] == section]
    if near := difflib.get_close_matches(typed, siblings, cutoff=0.75):
        # A wrong letter is likelier than two missing ones.
        return f"Did you mean `{min(near, key=lambda key: abs(len(key) - len(typed)) // 2)}`?"
    if elsewhere := sorted((key for key in known if key[-1] == typed), key=len):
        return f"Did you mean `{'.'.join(elsewhere[0])}`? Check the indentation."
    if near := difflib.get_close_matches(typed, siblings, n=1, cutoff=0.5):
        return f"Did you mean `{near[0]}`?"
    return f"The keys here are: {', '.join(siblings)}."
