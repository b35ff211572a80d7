"""The report's section on synchrony."""

from pestgeo.export.figures.synchrony import correlogram
from pestgeo.export.reader import Results
from pestgeo.export.report.blocks import Block, Chart, Section
from pestgeo.export.words import number, percent

_TITLE = "Where infestations rise and fall together"
#: With fewer years than this, even strong links are seldom found.
_ENOUGH_YEARS = 20


def section(results: Results) -> Section | None:
    summary = results.summary.get("synchrony")
    if summary is None:
        return None
    blocks: list[Block] = [summary["statement"]]
    if not summary["measured"]:
        return Section(_TITLE, blocks)
    method = (
        f"The surveys were pooled into blocks of {number(summary['block_km'])} km. Blocks in step point to shared "
        "weather; a block that follows another a year later points to dispersal. Of the links that are counted, "
        f"about {percent(summary['error_rate'])} at most are chance."
    )
    if summary["years"] < _ENOUGH_YEARS:
        method += (
            f" With only {summary['years']} survey years a single link can seldom be told from chance, "
            "so the averages below say more than the count of links."
        )
    tables = ["synchrony_correlogram", "synchrony_directions"]
    caption = (
        "How alike two blocks' infestations are: 1 is perfectly alike and 0 is unrelated. If beetles drift one "
        "way, the line for one year later peaks in that direction. A trend that all blocks share raises every line."
    )
    chart = Chart(correlogram(*map(results.table, tables)), caption, [*tables, "synchrony_pairs"])
    return Section(_TITLE, [*blocks, method, chart])
