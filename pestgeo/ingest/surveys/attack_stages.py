"""Which records are green or grey attack, and so no red trees of their year."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd

from pestgeo.arrays import Floats, Mask
from pestgeo.config.surveys import SurveyConfig
from pestgeo.errors import InputError
from pestgeo.files.names import name_key, words_in
from pestgeo.files.tables.columns import Table
from pestgeo.files.vectors.layer import Layer
from pestgeo.ingest.surveys.clues import class_columns

_SURE = ("att_stage", "attack_stage")
#: These could be about something else, so they count only if they speak of green attack.
_LIKELY = (
    "stage", "attack", "attack_type", "attack_status", "status", "crown_colour", "crown_color", "colour",
    "color", "couleur", "stade",
)  # fmt: skip
STAGE = (*_SURE, *_LIKELY)

_RED = {"red", "r", "ra", "rouge", "fader", "fading", "faded", "f", "yellow", "recent", "unknown"}
_GREEN = {"green", "vert", "current", "ga"}
_GREY = {"grey", "gray", "gris", "old"}
_COLOURS = {"green", "vert", "grey", "gray", "gris"}
_LETTERS = {"g", "ga", "gn", "gr", "gy", "grn", "gry"}
_OF_TREES = re.compile(
    r"attack(?:ed|s)?|attaques?|tops?|trees?|arbres?|crowns?|needles|phase|stage|dead|kill(?:ed)?"
)
_OF_OTHER_THINGS = re.compile(
    "flag|ribbon|tape|paint|marker|sym|icon|map|style|pin$|crew|team|route|line|zone|area|priorit|risk|alert|qa|qc"
)
_OTHER_COLOURS = {"blue", "white", "black", "pink", "purple", "amber"}
_IN_ANY_NAME = {"mpb", "ibm", "survey", "spot", "spots", "site", "sites", "points", "polygons", "pine"}
_NOT_A_STAGE = "If all are red trees, add `columns: {stage: []}`."


def attack_stages(layer: Layer, survey: SurveyConfig) -> tuple[Mask, Mask]:
    """The records of green attack, and of grey. A blank stage is red."""
    table = layer.table
    column = next(iter(table.find_all(*survey.columns.stage, *_SURE)), None)
    if column is None and (survey.columns.stage or "stage" not in survey.columns.model_fields_set):
        column = _column_of_stages(table, survey)
        if column is None:
            _check_names(layer)
            _check_texts(layer)
    if column is None:
        return np.zeros(len(table), bool), np.zeros(len(table), bool)
    table = table.decoded(column)
    which, labels = pd.factorize(table.text(column))
    stages = [_stage(label) for label in labels]
    red, green, grey = (np.isin(stages, list(words))[which] for words in (_RED, _GREEN, _GREY))
    table.refuse(
        ~(red | green | grey | table.blank(column)),
        column,
        "is not an attack stage. Write Red, Green or Grey, or leave it out with `where`.",
    )
    return green, grey


def _stage(label: str) -> str:
    """
    >>> _stage("Green attack"), _stage("attaque verte"), _stage("RedTops"), _stage("2 - Greys")
    ('green', 'vert', 'red', 'grey')
    """
    key = _OF_TREES.sub("", re.sub(r"^\d+(?=\D)|(?<=\D)\d+$|^old(?=gr)", "", name_key(label)))
    return next(
        (
            known
            for known in _RED | _GREEN | _GREY
            if re.fullmatch(f"{known}(?:e?s?)", key) and len(known) > 2
        ),
        key,
    )


def _column_of_stages(table: Table, survey: SurveyConfig) -> str | None:
    """The column whose values are plainly stages, under any heading. One that only may be is refused."""
    for column in table.find_all(*_LIKELY):
        if {"green", "vert"} & {_stage(label) for label in set(table.decoded(column).text(column))}:
            return column
    for column, labels in class_columns(table, survey.where):
        stages = {_stage(label) for label in labels}
        others = [label for label in labels if _stage(label) in _GREEN | _GREY]
        spelt_out = any(_OF_TREES.search(name_key(label)) for label in others)
        if spelt_out and stages <= _RED | _GREEN | _GREY:
            return column
        are_colours = stages & _COLOURS and stages & _RED - {"unknown"} and not stages & _OTHER_COLOURS
        are_letters = stages & _LETTERS and stages & {"r", "ra", "red"} and stages <= _RED | _LETTERS
        if spelt_out or ((are_colours or are_letters) and not _OF_OTHER_THINGS.search(name_key(column))):
            raise InputError(
                f"{table.source}: '{column}' seems to tell green or grey attack from red "
                f"({', '.join(labels[:6])}), and only red trees belong to the survey's year. If so, add "
                f"`columns: {{stage: {column}}}`, or choose with `where`. {_NOT_A_STAGE}"
            )
    return None


def _check_names(layer: Layer) -> None:
    for name in layer.names:
        words = [word for word in words_in(name) if not word.isdigit() and word not in _IN_ANY_NAME]
        pairs = [one + other for one, other in pairwise(words) if _OF_TREES.fullmatch(other)]
        stages = {_stage(part) for part in ("".join(words), *pairs)}
        if stages & _COLOURS and "red" not in words:
            raise InputError(
                f"{layer.source}: the name '{name}' says that these are green or grey attack, and only red "
                f"trees belong to the survey's year. {layer.way_out} {_NOT_A_STAGE}"
            )


def _check_texts(layer: Layer) -> None:
    """Titles between the rows, and waypoints' own names, which are too many to be classes."""
    table = layer.table
    names = list(table.text(name)) if layer.is_described and (name := table.find("name")) else []
    for text in (*table.skipped.values(), *names):
        if _stage(text) in _COLOURS and _OF_TREES.search(name_key(text)):
            raise InputError(
                f"{table.source}: '{text}' says that some records are green or grey attack, and only red "
                f"trees belong to the survey's year. Give each record its stage in a column. {_NOT_A_STAGE}"
            )


def check_count_is_of_red(table: Table, column: str, counts: Floats) -> None:
    """Refuse a count that is the sum of the columns of red, green and grey trees."""
    parts = {
        heading: _stage(re.sub(r"(?i)num(ber)?|count|total|\bno\b|\bof\b|^n_|#", "", heading))
        for heading in table.cells
        if heading != column
    }
    parts = {name: stage for name, stage in parts.items() if stage in {"red", "rouge", *_COLOURS}}
    numbers = {name: np.nan_to_num(table.numbers(name)) for name in parts if table.is_numeric(name)}
    red = next((name for name in numbers if parts[name] not in _COLOURS), None)
    if red and np.array_equal(sum(numbers.values()), np.nan_to_num(counts)) and (numbers[red] < counts).any():
        raise InputError(
            f"{table.source}: '{column}' is the sum of {', '.join(numbers)}, so it has green or grey trees "
            f"in it. Name the red ones: `columns: {{count: {red}}}`."
        )
