"""A survey's keys laid over its preset's."""

import yaml

from pestgeo.config.load import validated
from pestgeo.config.surveys import SurveyConfig, SurveyFormat
from pestgeo.errors import InputError
from pestgeo.ingest.selection import mentions


def read_preset(survey: SurveyConfig) -> SurveyFormat:
    if survey.preset is None:
        return SurveyFormat()
    try:
        keys = yaml.safe_load(survey.preset.read_bytes())
    except OSError as error:
        raise InputError(
            f"{survey.preset}: the preset cannot be read ({error.strerror}). Check the path."
        ) from None
    except yaml.YAMLError as error:
        raise InputError(f"{survey.preset}: the preset is not valid YAML: {error}") from None
    return validated(SurveyFormat, keys, survey.preset)


def with_preset(survey: SurveyConfig) -> SurveyConfig:
    """The user's keys win, column by column. A `where` about the pest replaces the preset's choice of pest."""
    preset = read_preset(survey)
    keys = {key: getattr(preset, key) for key in preset.model_fields_set - survey.model_fields_set}
    own = {role: getattr(survey.columns, role) for role in survey.columns.model_fields_set}
    keys["columns"] = columns = preset.columns.model_copy(update=own)
    if any(mentions(survey.where, name) or mentions(survey.where, name[:10]) for name in columns.pest):
        keys.pop("pests", None)
    if "severity_percent" in survey.model_fields_set:
        keys.pop("severity_percent_before", None)
    return survey.model_copy(update=keys)
