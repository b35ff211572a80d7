"""What the report says, and in which order."""

from pestgeo.export.reader import Results
from pestgeo.export.report import (
    allee,
    eradication,
    fit,
    inputs,
    issued,
    line,
    outlook,
    plan,
    response,
    scoreboard,
    synchrony,
    traps,
    validation,
    weather,
    winter,
)
from pestgeo.export.report.html import Page
from pestgeo.export.winter_words import is_under_way
from pestgeo.words import counted, proper_name, years

#: First whether the plan is worth following, then what a manager acts on, the evidence, and other analyses.
_SECTIONS = (
    scoreboard.section,
    winter.section,
    outlook.section,
    weather.section,
    line.section,
    plan.section,
    validation.years_ahead,
    issued.section,
    inputs.section,
    fit.section,
    validation.section,
    allee.section,
    response.section,
    traps.section,
    synchrony.section,
    eradication.section,
    inputs.caveats,
    inputs.provenance,
)


def title(name: str, year: int) -> str:
    subject = f"risk map and control plan for {year}"
    # A config.yaml without a `name` is named after its file, which says nothing.
    return f"Beetle {subject}" if name == "config" else f"{proper_name(name)}: beetle {subject}"


def contents(results: Results) -> Page:
    year = results.summary["forecast_year"]
    how_much, visits = outlook.how_much, ""
    if is_under_way(results.summary):
        how_much, visits = (
            winter.answer,
            f", and {counted(results.summary['winter']['visits'], 'ground visit')}",
        )
    return Page(
        title=title(results.name, year),
        subtitle=f"From the surveys of {years(outlook.surveyed_trees(results.summary))}{visits}.",
        answers={
            "Does the plan beat a simple rule?": scoreboard.answer(results),
            "How much infestation is expected?": how_much(results),
            "Where?": outlook.where(results),
            "How well did such forecasts do in past years?": validation.answer(results),
            "What does the budget buy?": plan.answer(results),
            "Is the budget enough?": line.answer(results),
        },
        first_map=outlook.first_map(results),
        sections=[section for write in _SECTIONS if (section := write(results))],
    )
