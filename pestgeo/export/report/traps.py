"""The report's section on traps."""

from functools import partial

from pestgeo.export.figures import traps as charts
from pestgeo.export.reader import Results
from pestgeo.export.report.blocks import Block, Chart, Map, Section, Table
from pestgeo.words import about, counted, listed

_LAYER = "layers/trap_density.tif"


def section(results: Results) -> Section | None:
    if not results.has_table("trap_density"):
        return None
    summary, density = results.summary["traps"], results.table("trap_density")
    spacing = results.table_if_any("trap_spacing")
    blocks: list[Block] = [
        f"{summary['statement']} {summary.get('area_statement', '')}".strip(),
        summary["caveat"],
    ]
    if results.has(_LAYER):
        blocks.append(Map(_LAYER, "The density at each trap, interpolated between them.", overlays=["traps"]))
    caption = f"The density round each trap. {summary.get('spacing_statement', '')}".strip()
    tables = ["trap_density", *([] if spacing is None else ["trap_spacing"])]
    blocks.append(Chart(partial(charts.densities, density, spacing), caption, tables))
    models = listed(
        f"{name.replace('_', ' ')} at {counted(n, 'trap')}" for name, n in summary["models"].items()
    )
    caption = (
        "Counts and the best model at some of the traps. A trap empties its "
        f"surroundings, so its catch falls even when the population does not. Models chosen: {models}."
    )
    chart = partial(charts.catches, results.table("trap_catches"), density, most=3)
    blocks.append(Chart(chart, caption, ["trap_catches", "trap_models"]))
    if results.has_table("trap_abundance"):
        rules = results.table("trap_abundance")
        rows = rules.assign(
            Rule=rules.rule.str.capitalize(),
            Insects=rules.population.map(about),
            Interval=rules.low.map(about) + " to " + rules.high.map(about),
        )[["Rule", "Insects", "Interval"]]
        caption = "The population among the traps by each rule, with 95% intervals. Prefer the first."
        blocks.append(Table(rows, caption, "trap_abundance"))
    return Section("Traps", blocks)
