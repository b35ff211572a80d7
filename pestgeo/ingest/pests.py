"""Which records are red attack by the pest in question."""

from collections import Counter

import numpy as np
import pandas as pd

from pestgeo.arrays import Mask
from pestgeo.config.surveys import SurveyConfig
from pestgeo.ingest.notes import Notes, listed
from pestgeo.ingest.selection import mentions
from pestgeo.ingest.spelling import name_key
from pestgeo.ingest.table import Table

PEST = ("pest", "dca_code", "pest_species_code", "fhf", "pest_code", "agent", "damage_agent")
STAGE = ("att_stage", "attack_stage")

_RED = ("red", "r", "rouge", "fader", "faders", "fading", "f", "yellow", "unknown")
_GREEN = ("green", "vert", "current")
_GREY = ("grey", "gray", "gris", "old")


def chosen_pests(table: Table, survey: SurveyConfig, others: Counter[str], notes: Notes) -> Mask:
    """The records of the `pests`. The codes of the rest are added to `others`."""
    wanted, everything = {name_key(pest) for pest in survey.pests}, np.ones(len(table), bool)
    column = next(iter(table.find_all(*survey.columns.pest, *PEST)), None)
    if "all" in wanted or (column is None and (survey.preset or not wanted)):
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
            f"{table.source}: all pests in '{column}' were counted together ({listed(codes, 5)}). "
            "Choose among them with `pests` or a `preset`."
        )
    return everything


def attack_stages(table: Table, survey: SurveyConfig) -> tuple[Mask, Mask]:
    """The records of green attack, and of grey. A blank stage is red."""
    column = next(iter(table.find_all(*survey.columns.stage, *STAGE)), None)
    if column is None:
        return np.zeros(len(table), bool), np.zeros(len(table), bool)
    which, labels = pd.factorize(table.text(column))
    keys = [name_key(label).removesuffix("attack") for label in labels]
    red, green, grey = (np.isin(keys, words)[which] for words in (_RED, _GREEN, _GREY))
    unknown = ~(red | green | grey | table.blank(column))
    table.refuse(
        unknown, column, "is not an attack stage. Write Red, Green or Grey, or leave it out with `where`."
    )
    return green, grey
