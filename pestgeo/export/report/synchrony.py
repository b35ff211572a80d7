"""The report's section on synchrony."""

from functools import partial

from pestgeo.export.figures.synchrony import correlogram
from pestgeo.export.reader import Results
from pestgeo.export.report.blocks import Block, Chart, Map, Section
from pestgeo.words import number, percent

_TITLE = "Where infestations rise and fall together"
_BACKDROP = "layers/host_stems.tif"
#: With fewer years than this, even strong links are seldom found.
_ENOUGH_YEARS = 20


def section(results: Results) -> Section | None:
    summary = results.summary.get("synchrony")
    if summary is None:
        return None
    blocks: list[Block] = [summary["statement"]]
    if summary["measured"]:
        method = (
            f"The surveys were pooled into blocks of {number(summary['block_km'])} km. Places in step "
            "point to shared weather; one that follows another a year later points to dispersal."
        )
        blocks = [method, *_analysis(results, "synchrony", "block")]
    if "site_synchrony" in results.summary:
        blocks.append("The table of monitoring sites was analysed in the same way.")
        blocks += _analysis(results, "site_synchrony", "monitoring site")
    return Section(_TITLE, blocks)


def _analysis(results: Results, name: str, noun: str) -> list[Block]:
    summary = results.summary[name]
    text = summary["statement"]
    if summary["pairs_in_step"] or summary["lagged_links"]:
        text += f" At most about {percent(summary['error_rate'])} of these links are chance."
    if summary["years"] < _ENOUGH_YEARS:
        text += f" With only {summary['years']} years, even a strong link between two places is seldom found."
    blocks: list[Block] = [text]
    if summary["lagged_links"]:
        caption = f"A rise at the {noun} where an arrow starts is followed by one where it ends."
        blocks.append(Map(_BACKDROP, caption, overlays=[f"{name}_network"]))
    elif results.has_table(near := f"{name}_neighbours"):
        caption = f"How closely each {noun} rises and falls with the eight nearest to it."
        blocks.append(Map(_BACKDROP, caption, overlays=[near]))
    tables = [f"{name}_correlogram", f"{name}_directions"]
    caption = (
        f"How alike two {noun}s are: 1 is perfectly alike and 0 is unrelated. If insects drift one way, the "
        "line for one year later peaks in that direction. A trend that all share raises every line."
    )
    return [
        *blocks,
        Chart(partial(correlogram, *map(results.table, tables)), caption, [*tables, f"{name}_pairs"]),
    ]
