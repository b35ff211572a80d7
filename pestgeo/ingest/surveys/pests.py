"""Which records are red attack by the pest in question."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain

import numpy as np
import pandas as pd

from pestgeo.arrays import Ints, Mask
from pestgeo.config.surveys import SurveyConfig
from pestgeo.files.names import name_key
from pestgeo.files.tables.columns import Table
from pestgeo.files.tables.where import mentions
from pestgeo.notes import Notes
from pestgeo.words import first_few

PEST = (
    "pest", "dca_code", "pest_species_code", "fhf", "pest_code", "agent", "damage_agent",
    "damage_causing_agent", "pest_name", "pest_species", "insect", "ravageur",
)  # fmt: skip
_SURE_STAGE = ("att_stage", "attack_stage")
#: These could be about something else, so they count only if they speak of green attack.
_LIKELY_STAGE = (
    "stage", "attack", "attack_type", "attack_status", "status", "crown_colour", "crown_color", "colour",
    "color", "couleur", "stade",
)  # fmt: skip
STAGE = (*_SURE_STAGE, *_LIKELY_STAGE)
#: Read only to see whether they tell pests or stages apart.
SUSPECT = ("species", "espece", "cause", "damage", "type", "class", "code")

_RED = ("red", "r", "rouge", "fader", "faders", "fading", "faded", "f", "yellow", "unknown")
_GREEN = ("green", "vert", "current")
_GREY = ("grey", "gray", "gris", "old")
_BEETLE = ("mpb", "ibm", "mountainpinebeetle", "dendroctonusponderosae", "dendroctonedupinponderosa")
#: A column with more different values than this holds names or remarks, not classes.
_MOST_CLASSES = 40


def chosen_pests(table: Table, survey: SurveyConfig, others: Counter[str], notes: Notes) -> Mask:
    """The records of the `pests`. The codes of the rest are added to `others`."""
    wanted, everything = {name_key(pest) for pest in survey.pests}, np.ones(len(table), bool)
    column = next(iter(table.find_all(*survey.columns.pest, *PEST)), None)
    if "all" in wanted:
        return everything
    if column is None and (survey.preset or not wanted):
        for unread, keys in _classes(table, survey):
            if len(keys) > 1 and keys & set(_BEETLE):
                notes.warn(
                    f"{table.source}: '{unread}' seems to name several pests, and all were counted. If so, "
                    f"set `columns: {{pest: {unread}}}` and choose among them with `pests`.",
                    kind="pests",
                )
        return everything
    if column is None:
        raise table.lacks("pest", "`pests` needs one: name it, as in `columns: {pest: AGENT}`.")
    labels = table.text(column)
    which, codes = pd.factorize(labels)
    if wanted:
        chosen = np.array([name_key(code) in wanted for code in codes], dtype=bool)[which]
        others.update(label or "blank" for label in labels[~chosen])
        return chosen
    if len({name_key(code) for code in codes if code}) > 1 and not mentions(survey.where, column):
        notes.warn(
            f"{table.source}: all pests in '{column}' were counted together ({first_few(codes, 5)}). "
            "Choose among them with `pests` or a `preset`.",
            kind="pests",
        )
    return everything


def attack_stages(table: Table, survey: SurveyConfig, notes: Notes) -> tuple[Mask, Mask]:
    """The records of green attack, and of grey. A blank stage is red."""
    likely = (
        column
        for column in table.find_all(*_LIKELY_STAGE)
        if {"green", "vert"} & set(_stages(table, column)[1])
    )
    column = next(chain(table.find_all(*survey.columns.stage, *_SURE_STAGE), likely), None)
    if column is None:
        for unread, classes in _classes(table, survey):
            if classes & {"green", "greenattack", "vert"} and classes & {"red", "redattack", "rouge"}:
                notes.warn(
                    f"{table.source}: '{unread}' seems to tell green attack from red, and all was counted as "
                    f"red. If so, set `columns: {{stage: {unread}}}`.",
                    kind="stages",
                )
        return np.zeros(len(table), bool), np.zeros(len(table), bool)
    which, keys = _stages(table, column)
    red, green, grey = (np.isin(keys, words)[which] for words in (_RED, _GREEN, _GREY))
    unknown = ~(red | green | grey | table.blank(column))
    table.refuse(
        unknown, column, "is not an attack stage. Write Red, Green or Grey, or leave it out with `where`."
    )
    return green, grey


def _classes(table: Table, survey: SurveyConfig) -> Iterator[tuple[str, set[str]]]:
    """Each column of a few different words that `where` does not ask about, with those words."""
    for column, cells in table.cells.items():
        if cells.dtype.kind == "O" and not mentions(survey.where, column):
            few = cells.head(10 * _MOST_CLASSES).astype(str).nunique() <= _MOST_CLASSES
            if few and len(labels := set(table.text(column))) <= _MOST_CLASSES:
                yield column, {name_key(label) for label in labels if label}


def _stages(table: Table, column: str) -> tuple[Ints, list[str]]:
    which, labels = pd.factorize(table.text(column))
    return which, [re.sub("(attack(ed)?|tops?|trees?)$", "", name_key(label)) for label in labels]
