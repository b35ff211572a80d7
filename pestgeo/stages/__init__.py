"""What each rule of the workflow does: one module a stage, with a ``run(job)``."""

from pestgeo.config.root import Config

#: By module, in the order in which their findings are told. The workflow's rules say what each one reads.
TITLES = {
    "host": "Putting the pine on the grid",
    "grid": "Putting the surveys on the grid",
    "verify": "Scoring the forecasts of earlier years",
    "fit": "Fitting the spread model",
    "forecast": "Forecasting, and testing on past years",
    "manage": "Planning the crews' work",
    "response": "Weighing budgets",
    "monitor": "Analysing traps and synchrony",
    "eradicate": "Looking for patches to eradicate",
    "report": "Writing the QGIS project and the report",
}
#: These run only if one of their sections is given.
OPTIONAL = {"monitor": ("traps", "synchrony"), "eradicate": ("eradication",)}


def configured_stages(config: Config) -> list[str]:
    return [
        stage
        for stage in TITLES
        if stage not in OPTIONAL or any(getattr(config, key) is not None for key in OPTIONAL[stage])
    ]
