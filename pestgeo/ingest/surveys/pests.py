"""Which records are of trees that the pest in question has killed."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pestgeo.arrays import Mask
from pestgeo.bundle import PRESETS
from pestgeo.config.surveys import RecordSource
from pestgeo.errors import InputError
from pestgeo.files.names import name_key
from pestgeo.files.tables.columns import Table
from pestgeo.files.tables.where import mentions
from pestgeo.files.vectors.layer import Layer
from pestgeo.ingest.surveys.clues import class_columns
from pestgeo.ingest.surveys.pest_names import (
    BEETLE,
    MORTALITY,
    PINE,
    damage_among,
    hosts_among,
    pest_key,
    pests_among,
    pests_in_name,
)
from pestgeo.notes import Notes
from pestgeo.words import first_few

PEST = (
    "pest", "dca_code", "pest_species_code", "fhf", "pest_code", "agent", "damage_agent",
    "damage_causing_agent", "pest_name", "pest_species", "insect", "ravageur",
)  # fmt: skip
DAMAGE = ("damage_type_code", "damage_type")
_ALL_PESTS = "To count every record, add `pests: all`."


@dataclass
class PestChoice:
    """For one entry. Its layers may each be of one pest, so what they show is remembered between them."""

    survey: RecordSource
    notes: Notes
    others: Counter[str] = field(default_factory=Counter)  #: The records of each pest that was not chosen.
    _met: dict[str, dict[str, str]] = field(default_factory=lambda: defaultdict(dict))

    def of_the_pest(self, layer: Layer) -> Mask:
        table, survey = layer.table, self.survey
        column = next(iter(table.find_all(*survey.columns.pest, *PEST)), None)
        if _is_all(survey.pests):
            return np.ones(len(table), bool)
        if column and survey.pests:
            chosen = _among(table, column, survey.pests, pest_key)
            self.others.update(label or "blank" for label in table.text(column)[~chosen])
            return chosen
        if survey.pests and not survey.preset:
            raise table.lacks("pest", "`pests` needs one: name it, as in `columns: {pest: AGENT}`.")
        if not self._check_one_pest(layer, column):
            self._check_pine(table)
            if survey.pests:
                self.notes.warn(
                    f"{layer.short_source} has no column of pests, so all its records are mapped as "
                    f"{survey.pests[0]}. If it holds others, name that "
                    "column, as in `columns: {pest: AGENT}`.",
                    kind="no pests",
                )
        return np.ones(len(table), bool)

    def killed(self, table: Table) -> Mask:
        """The records of the `damage_types`, and those that do not say."""
        survey = self.survey
        column = next(iter(table.find_all(*survey.columns.damage, *DAMAGE)), None)
        if column and survey.damage_types and not _is_all(survey.damage_types):
            unsaid = table.blank(column) | np.isin(table.text(column), ["0", "-1"])
            return unsaid | _among(table, column, survey.damage_types, name_key)
        if survey.damage_types and not _is_all(survey.damage_types) and not survey.preset:
            raise table.lacks("damage_type", "`damage_types` needs one: name it under `columns.damage`.")
        if not (
            _is_all(survey.damage_types)
            or _is_all(survey.pests)
            or (column and mentions(survey.where, column))
        ):
            for heading, labels in class_columns(table, survey.where):
                if len(met := self._meet("damage", damage_among(heading, labels))) > 1:
                    raise InputError(
                        f"{table.source}: '{heading}' shows other damage ({met['other']}) beside mortality, "
                        f"and only killed trees are red. Add `columns: {{damage: {heading}}}` and "
                        f"`damage_types: [{met[MORTALITY]}]`, or `damage_types: all` to count every record."
                    )
        return np.ones(len(table), bool)

    def _meet(self, topic: str, found: Mapping[str, str]) -> dict[str, str]:
        """All that the entry has shown of a topic, if this adds to it."""
        self._met[topic] |= found
        return self._met[topic] if found else {}

    def _check_one_pest(self, layer: Layer, pest_column: str | None) -> bool:
        """Refuse several pests, or another than a preset's. Whether any column says which pest it is."""
        table, survey = layer.table, self.survey
        shown = {
            column: pests
            for column, labels in class_columns(table, None)
            if (pests := pests_among(column, labels, is_pest_column=column == pest_column))
        }
        if any(mentions(survey.where, column) for column in (*shown, *filter(None, [pest_column]))):
            return True
        for column, pests in shown.items():
            naming = "" if column == pest_column else f"add `columns: {{pest: {column}}}` and "
            self._refuse_others(table, f"'{column}'", pests, f"To keep one, {naming}choose with `pests`.")
        titles = [text for text in table.skipped.values() if len(text.split()) < 5]
        for name in (*layer.names, *titles) if not shown and not survey.where else ():
            self._refuse_others(table, "its name or title", pests_in_name(name), layer.way_out)
        if pest_column and pest_column not in shown and len(codes := table.classes(pest_column)) > 1:
            self.notes.warn(
                f"{layer.short_source}: all pests in '{pest_column}' were counted together "
                f"({first_few(codes, 5)}), and are mapped as one. Choose among them with `pests`.",
                kind="pests",
            )
        return bool(shown or pest_column)

    def _refuse_others(self, table: Table, place: str, pests: Mapping[str, str], remedy: str) -> None:
        # A code and a name may be of one pest. Only the beetle is known under all of them.
        in_place, anywhere = self._meet(place.lower(), pests), self._meet("pests", pests)
        expects_beetle = self._expects_beetle or BEETLE in anywhere
        if len(in_place) > 1 or (expects_beetle and anywhere.keys() - {BEETLE}):
            raise InputError(
                f"{table.source}: {place} shows that the survey has other pests or causes "
                f"({first_few(anywhere.values())}), which would all be mapped as one. {remedy} {_ALL_PESTS}"
            )

    @property
    def _expects_beetle(self) -> bool:
        survey = self.survey
        is_ours = survey.preset is not None and (bool(survey.pests) or survey.preset.parent == PRESETS)
        return is_ours and set(map(pest_key, survey.pests)) <= {BEETLE}

    def _check_pine(self, table: Table) -> None:
        for column, labels in class_columns(table, self.survey.where):
            met = self._meet("host", hosts_among(column, labels))
            if "other" in met and (PINE in met or self._expects_beetle):
                raise InputError(
                    f"{table.source}: '{column}' shows hosts other than pine ({met['other']}), whose trees "
                    "died of other pests, and no column says which. Choose with `where`, as in "
                    f"`where: {column} <> '{met['other']}'`, or name the column of pests. {_ALL_PESTS}"
                )


def _is_all(chosen: list[str]) -> bool:
    return "all" in map(name_key, chosen)


def _among(table: Table, column: str, wanted: list[str], key: Callable[[str], str]) -> Mask:
    """The rows whose code, or what it stands for, is wanted."""
    keys, meanings = {key(name) for name in wanted}, table.meanings.get(column, {})
    which, codes = pd.factorize(table.text(column))
    return np.array([key(code) in keys or key(meanings.get(code, code)) in keys for code in codes], bool)[
        which
    ]
