"""The stages of a run, and what each depends on."""

from dataclasses import dataclass

from pestgeo.config.root import Config
from pestgeo.errors import InputError


@dataclass(frozen=True)
class Stage:
    name: str  #: Also that of its module in `pestgeo.stages`.
    title: str
    needs: tuple[str, ...]  #: Every stage whose results it reads.
    sections: tuple[str, ...]  #: Every part of the configuration that it reads.
    asked_for_by: tuple[str, ...] = ()  #: An optional stage runs only if one of these sections is given.


_ANALYSES = (
    Stage("host", "Putting the pine on the grid", (), ("grid", "study_area", "host", "covariates")),
    Stage("grid", "Putting the surveys on the grid", ("host",), ("surveys", "flown", "treated", "host")),
    Stage("verify", "Scoring the forecasts of earlier years", ("grid",), ()),
    Stage("fit", "Fitting the spread model", ("grid",), ("spread", "seed")),
    Stage("forecast", "Forecasting, and testing on past years", ("grid", "fit"), ("spread", "model", "seed")),
    Stage(
        "manage", "Planning the crews' work", ("grid", "fit", "forecast"), ("management", "treated", "seed")
    ),
    Stage("response", "Weighing budgets", ("grid", "forecast"), ("management", "response", "seed")),
    Stage(
        "monitor",
        "Analysing traps and synchrony",
        ("grid",),
        ("traps", "synchrony", "seed"),
        asked_for_by=("traps", "synchrony"),
    ),
    Stage(
        "eradicate",
        "Looking for patches to eradicate",
        ("grid", "fit", "forecast"),
        ("eradication", "management", "spread", "seed"),
        asked_for_by=("eradication",),
    ),
)
_REPORT = Stage(
    "report",
    "Writing the QGIS project and the report",
    tuple(stage.name for stage in _ANALYSES),
    ("name", "districts"),
)

#: In an order in which they can run.
STAGES = {stage.name: stage for stage in (*_ANALYSES, _REPORT)}


def configured_stages(config: Config) -> list[Stage]:
    return [
        stage
        for stage in STAGES.values()
        if not stage.asked_for_by or any(getattr(config, key) is not None for key in stage.asked_for_by)
    ]


def stages_until(last: str, config: Config) -> list[str]:
    """A stage and all that it rests on."""
    configured = [stage.name for stage in configured_stages(config)]
    if last not in STAGES:
        raise InputError(f"--until {last}: there is no such stage. Choose one of {', '.join(configured)}.")
    if last not in configured:
        sections = " or ".join(f"`{key}`" for key in STAGES[last].asked_for_by)
        raise InputError(f"--until {last}: the configuration does not ask for that stage. Add {sections}.")
    wanted = {last}
    for name in reversed(configured):
        if name in wanted:
            wanted.update(STAGES[name].needs)
    return [name for name in configured if name in wanted]
