"""A survey's keys laid over its preset's."""

from pestgeo.config.document import read_document
from pestgeo.config.load import validated
from pestgeo.config.surveys import SurveyConfig, SurveyFormat
from pestgeo.errors import InputError
from pestgeo.files.tables.where import mentions


def read_preset(survey: SurveyConfig) -> SurveyFormat:
    if survey.preset is None:
        return SurveyFormat()
    if not survey.preset.is_file():
        raise InputError(f"{survey.preset}: there is no such preset. Check the path.")
    return validated(SurveyFormat, read_document(survey.preset), survey.preset)


def with_preset(survey: SurveyConfig) -> SurveyConfig:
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
