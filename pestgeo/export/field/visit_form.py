"""The layer in which crews enter their visits, and its form. `ground` reads its columns as they are."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element

from pestgeo.export.markup import tag
from pestgeo.export.qgis.parts import options

#: Of a circle with a radius of 50 m.
CIRCLE_HA = 0.785
#: What stands for an empty value in one of QGIS's lists.
_NOTHING = "{2839923C-8B7D-419E-B84B-CA2FE9B80EC7}"
_NOT_NULL, _EXPRESSION = 1, 4
_HARD, _SOFT = 1, 2


@dataclass(frozen=True)
class Question:
    column: str
    kind: str  #: NumPy's name for its type.
    alias: str
    widget: str = "TextEdit"
    settings: Mapping[str, Any] = field(default_factory=dict)
    default: str = ""  #: An expression, as is `rule`.
    follows: bool = False  #: The default is worked out again whenever an answer changes.
    required: bool = False
    rule: str = ""
    reason: str = ""  #: Shown while the rule is broken.
    strict: bool = True  #: A broken rule stops the visit from being saved.


def questions(year: int, cell_ha: float, plots: Mapping[str, str]) -> list[Question]:
    """`plots` gives the value of `plot` for each plot's name. The columns are the same without any."""
    whole, circle = f"Whole cell ({cell_ha:g} ha)", f"50 m circle ({CIRCLE_HA} ha)"
    area = f"if(search_type = 'cell', {cell_ha:.10g}, if(search_type = 'circle', {CIRCLE_HA}, searched_ha))"
    calendar = {"calendar_popup": "true", "display_format": "yyyy-MM-dd", "field_format": "yyyy-MM-dd"}
    return [
        Question("date", "datetime64[D]", "Date", "DateTime", calendar, "to_date(now())", required=True),
        Question(
            "search_type",
            "object",
            "Ground searched",
            "ValueMap",
            _choices({"(choose)": _NOTHING, whole: "cell", circle: "circle", "Other": "other"}),
        ),
        Question(
            "searched_ha",
            "float64",
            "Area searched, ha",
            default=area,
            follows=True,
            required=True,
            rule=f"searched_ha > 0 AND abs(searched_ha - {area}) < 0.0001",
            reason='Choose the ground searched. To type an area, choose "Other".',
        ),
        Question(
            "green",
            "int32",
            "Green attacked trees found",
            required=True,
            rule="green >= 0",
            reason="Enter 0 if you found none.",
        ),
        Question(
            "felled",
            "int32",
            "Of those, felled",
            default="0",
            rule="coalesce(felled, 0) >= 0 AND coalesce(felled <= green, true)",
            reason="From 0 up to the green trees found.",
        ),
        Question(
            "red",
            "int32",
            "Red trees, if counted",
            rule="coalesce(red, 0) >= 0",
            reason="0 or more. Leave it empty if you did not count them.",
        ),
        Question(
            "plot",
            "object",
            "Sample plot",
            "ValueMap" if plots else "Hidden",
            _choices({"Not a plot": _NOTHING, **plots}),
        ),
        Question("crew", "object", "Crew"),
        Question("remarks", "object", "Remarks"),
        # The date would put a trial on the example, or on old surveys, in a year that has no forecast.
        Question(
            "year",
            "int32",
            "Survey year that ends this winter",
            default=str(year),
            required=True,
            rule='"year" = year("date") + if(month("date") >= 8, 1, 0)',
            reason="The date is in another winter. Unless this is a trial, ask for this winter's project.",
            strict=False,
        ),
    ]


def form(asked: list[Question]) -> Iterator[Element]:
    """The parts of a layer's definition that make its form."""
    # GeoPackage's own key, which means nothing to a crew.
    asked = [Question("fid", "int64", "", "Hidden"), *asked]
    widgets = (
        tag(
            "field",
            tag("editWidget", tag("config", options(**one.settings)), type=one.widget),
            name=one.column,
        )
        for one in asked
    )
    yield tag("fieldConfiguration", *widgets)
    yield tag("aliases", *(tag("alias", field=one.column, name=one.alias) for one in asked))
    defaults = (
        tag("default", field=one.column, expression=one.default, applyOnUpdate=one.follows) for one in asked
    )
    yield tag("defaults", *defaults)
    yield tag("constraints", *map(_constraint, asked))
    rules = (tag("constraint", field=one.column, exp=one.rule, desc=one.reason) for one in asked)
    yield tag("constraintExpressions", *rules)


def _choices(values: Mapping[str, str]) -> dict[str, Any]:
    return {"map": [{label: value} for label, value in values.items()]}


def _constraint(question: Question) -> Element:
    return tag(
        "constraint",
        field=question.column,
        constraints=_NOT_NULL * question.required + _EXPRESSION * bool(question.rule),
        notnull_strength=_HARD,
        exp_strength=_HARD if question.strict else _SOFT,
    )
