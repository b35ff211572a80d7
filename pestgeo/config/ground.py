"""The visits on foot, and the September sample."""

from typing import Any

from pydantic import Field, model_validator

from pestgeo.config.base import Section
from pestgeo.config.surveys import (
    Names,
    RecordColumns,
    RecordFormat,
    RecordSource,
    SurveyColumns,
    SurveyFormat,
)

#: What only a survey from the air has.
AERIAL_KEYS = frozenset(SurveyFormat.model_fields.keys() - RecordFormat.model_fields.keys())
AERIAL_COLUMNS = frozenset(SurveyColumns.model_fields.keys() - RecordColumns.model_fields.keys())


def _without(aerial: frozenset[str], keys: Any) -> Any:
    if isinstance(keys, dict) and (found := aerial & keys.keys()):
        raise ValueError(
            f"`{min(found)}` is for surveys from the air, and a visit counts its trees. Remove it, and name "
            "the counts as in `columns: {green: ATTACKED, felled: CUT}`"
        )
    return keys


class GroundColumns(RecordColumns):
    green: Names = []
    felled: Names = []
    red: Names = []
    plot: Names = []
    searched_ha: Names = []

    @model_validator(mode="before")
    @classmethod
    def _on_foot(cls, keys: Any) -> Any:
        return _without(AERIAL_COLUMNS, keys)


class GroundFormat(RecordFormat):
    """How crews write their visits: the keys that a preset can hold."""

    columns: GroundColumns = GroundColumns()
    searched_ha: float | None = Field(None, gt=0)  #: For each point that does not say.

    @model_validator(mode="before")
    @classmethod
    def _on_foot(cls, keys: Any) -> Any:
        return _without(AERIAL_KEYS, keys)


class GroundConfig(GroundFormat, RecordSource):
    columns: GroundColumns = GroundColumns()


class SampleConfig(Section):
    plots: int = Field(ge=2, le=5000)
    plot_ha: float | None = Field(None, gt=0)  #: None: a whole cell.
