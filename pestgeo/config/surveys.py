"""The surveys, and the areas flown and treated."""

import codecs
import re
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from pestgeo.bundle import PRESETS
from pestgeo.config.base import InputPath, PercentUnit, Section, VectorSource, as_list


def preset_names() -> list[str]:
    return sorted(path.stem for path in PRESETS.glob("*.yaml"))


#: One name, or several.
Names = Annotated[list[str], BeforeValidator(as_list)]
Year = Annotated[int, Field(ge=1900, le=2100)]
Share = Annotated[float, Field(ge=0, le=1)]
#: The percentage of trees killed in each class. None: the class is not red attack.
Severities = dict[str, Annotated[float, Field(ge=0, le=100)] | None]


class YearColumn(Section):
    year: Names = []


class RecordColumns(YearColumn):
    """For each thing that a record can say, the columns to try in turn."""

    x: Names = []
    y: Names = []
    pest: Names = []
    damage: Names = []


class SurveyColumns(RecordColumns):
    count: Names = []
    count_class: Names = []
    density: Names = []
    percent: Names = []
    severity: Names = []
    stage: Names = []
    host: Names = []


class RecordFormat(Section):
    """How records are written, whether they were made from the air or on foot."""

    layer: str | None = None
    leave_out: Names = []
    crs: str | None = None
    where: str | None = None
    columns: RecordColumns = RecordColumns()
    pests: Names = []
    damage_types: Names = []
    duplicates: Literal["refuse", "keep"] = "refuse"
    no_data: Annotated[list[float], BeforeValidator(as_list)] = []
    year_pattern: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        try:
            "".encode(codecs.lookup(encoding or "ascii").name)
        except LookupError:
            raise ValueError("this encoding is unknown. Use a name such as utf-8 or cp1252") from None
        return encoding

    @field_validator("year_pattern")
    @classmethod
    def _one_group(cls, pattern: str | None) -> str | None:
        try:
            if pattern is None or re.compile(pattern).groups == 1:
                return pattern
        except re.error:
            pass
        raise ValueError(r"give a regular expression with one group, such as 'survey(\d+)'")


class SurveyFormat(RecordFormat):
    """How an agency writes its surveys: the keys that a preset can hold."""

    columns: SurveyColumns = SurveyColumns()
    class_trees: dict[str, Annotated[float, Field(ge=0)]] = {}
    density_unit: Literal["per_acre", "per_ha"] | None = None
    percent_unit: PercentUnit | None = None
    percent_of: Literal["pine", "all_trees"] = "pine"
    severity_percent: Severities = {}
    severity_percent_before: dict[Year, Severities] = {}
    stand_stems_per_ha: float | None = Field(None, gt=0)
    trees_per_point: float | None = Field(None, gt=0)
    flown_layer: str | None = None


class RecordSource(RecordFormat):
    path: InputPath
    preset: InputPath | None = None
    year: Year | None = None

    @field_validator("preset", mode="before")
    @classmethod
    def _name_or_file(cls, preset: Any) -> Any:
        if not isinstance(preset, str) or Path(preset).suffix.lower() in (".yaml", ".yml"):
            return preset
        names = preset_names()
        if preset.lower() in names:
            return PRESETS / f"{preset.lower()}.yaml"
        near = get_close_matches(preset.lower(), names, n=1)
        guess = f" Did you mean {near[0]}?" if near else ""
        raise ValueError(
            f"there is no such preset.{guess} Use {', '.join(names)}, or a .yaml file of your own"
        )


class SurveyConfig(SurveyFormat, RecordSource):
    columns: SurveyColumns = SurveyColumns()


class AreaConfig(VectorSource):
    columns: YearColumn = YearColumn()
    year: Year | None = None


class TreatedColumns(YearColumn):
    felled: Names = []
    share: Names = []  #: Of a polygon, that was treated.


class TreatedConfig(AreaConfig):
    """The last three keys say what a record without a count stands for."""

    columns: TreatedColumns = TreatedColumns()
    trees_per_point: float | None = Field(None, ge=0, le=100_000)
    pine_removed: Share | None = None
    beetles_removed: Share | None = None
