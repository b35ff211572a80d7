"""An entry's keys laid over its preset's."""

from typing import TypeVar

from pestgeo.config.document import read_document
from pestgeo.config.ground import AERIAL_COLUMNS, AERIAL_KEYS, GroundConfig, GroundFormat
from pestgeo.config.load import validated
from pestgeo.config.surveys import RecordFormat, RecordSource, SurveyFormat
from pestgeo.errors import InputError
from pestgeo.files.tables.where import mentions

Entry = TypeVar("Entry", bound=RecordSource)


def read_preset(entry: RecordSource) -> RecordFormat:
    """For visits on foot, without what it says of surveys from the air."""
    if entry.preset is not None and not entry.preset.is_file():
        raise InputError(f"{entry.preset}: there is no such preset. Check the path.")
    keys, source = (read_document(entry.preset), entry.preset) if entry.preset else ({}, "")
    if not isinstance(entry, GroundConfig):
        return validated(SurveyFormat, keys, source)
    keys = {key: value for key, value in keys.items() if key not in AERIAL_KEYS}
    if isinstance(columns := keys.get("columns"), dict):
        keys["columns"] = {role: names for role, names in columns.items() if role not in AERIAL_COLUMNS}
    return validated(GroundFormat, keys, source)


def with_preset(survey: Entry) -> Entry:
    """The user's keys win, column by column. A `where` about pests or damage replaces the preset's choice."""
    preset = read_preset(survey)
    keys = {key: getattr(preset, key) for key in preset.model_fields_set - survey.model_fields_set}
    own = {role: getattr(survey.columns, role) for role in survey.columns.model_fields_set}
    keys["columns"] = columns = preset.columns.model_copy(update=own)
    for key, names in (("pests", columns.pest), ("damage_types", columns.damage)):
        if any(mentions(survey.where, name) or mentions(survey.where, name[:10]) for name in names):
            keys.pop(key, None)
    if "severity_percent" in survey.model_fields_set:
        keys.pop("severity_percent_before", None)
    return survey.model_copy(update=keys)
