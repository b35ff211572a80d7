"""What this winter's cold has done to the year after, and to the worth of felling."""

from pestgeo.control.planning.winters import Footprint
from pestgeo.control.savings.prospect import Prospect
from pestgeo.export import weather_words
from pestgeo.forecast.weather.slopes import COLD
from pestgeo.stages.job import Job


def state_cold(job: Job, prospect: Prospect, planned: Footprint) -> None:
    results, outlook, green = job.results, prospect.outlook, prospect.outbreak.green
    if outlook.year not in outlook.weather.anomalies.get(COLD, {}):
        return
    usual = outlook.in_a_usual_winter(prospect.outbreak.growth)
    figures = {"factor": (prospect.totals[0] + 1e-9) / (usual.totals(green, 1)[0] + 1e-9)}
    now, otherwise = (
        planned.removed @ saved.take(planned.cells)
        for saved in (prospect.saved, usual.saved_by_felling(green, prospect.years))
    )
    if now > 0:
        each = results.catalog.summary["management"]["plan"]["trees_saved_for_each"]
        figures["trees_saved_for_each_if_usual"] = each * otherwise / now
    results.summarise(management={"cold": figures})
    results.find(weather_words.this_winter(job.catalog.summary | results.catalog.summary))
