"""What each rule of the workflow does: one module a stage, with a ``run(job)``.

It may have a ``prepare()`` too, for work that needs no input. A worker calls that if it has to wait.
"""

from pydantic import BaseModel

from pestgeo.config.root import Config
from pestgeo.grid import Grid

#: By module, in the order in which their findings are told. The workflow's rules say what each one reads.
TITLES = {
    "host": "Putting the pine on the grid",
    "grid": "Putting the surveys on the grid",
    "weather": "Reading the weather and yearly covariates",
    "verify": "Scoring the forecasts of earlier years",
    "fit": "Fitting the spread model",
    "forecast": "Forecasting, and testing on past years",
    "replay": "Testing the plan on past years",
    "manage": "Planning the crews' work",
    "response": "Weighing budgets",
    "monitor": "Analysing traps and synchrony",
    "eradicate": "Looking for patches to eradicate",
    "report": "Writing the QGIS project and the report",
}
#: These run only if one of their sections is given.
OPTIONAL = {
    "weather": ("weather", "covariates"),
    "monitor": ("traps", "synchrony"),
    "eradicate": ("eradication",),
}
#: What the grid stage reads of `ground`. Rules name it like a section of the configuration.
PAST_FELLING = "past_felling"


class FellingUsed(BaseModel):
    """What the grid stage leaves in ``past_felling.json``, by which a later run tells if that has changed."""

    grid: Grid
    last_year: int
    digest: str


def configured_stages(config: Config) -> list[str]:
    return [
        stage
        for stage in TITLES
        if stage not in OPTIONAL or any(getattr(config, key) for key in OPTIONAL[stage])
    ]
