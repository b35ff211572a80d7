"""`pestgeo response`."""

from pathlib import Path
from typing import Annotated, Any

import typer


def _option(panel: str, text: str, default: str | bool = False, **limits: Any) -> Any:
    return typer.Option(help=text, show_default=default, rich_help_panel=panel, **limits)


def command(
    output: Annotated[Path, typer.Option(metavar="DIR", help="The results folder.")] = Path("results"),
    budget: Annotated[
        list[float] | None,
        _option("Crews", "Repeat it to compare budgets; the first gets the bands.", "144000"),
    ] = None,
    survey_cost_per_ha: Annotated[
        float | None, _option("Crews", "The cost of searching a hectare.", "231")
    ] = None,
    removal_cost_per_tree: Annotated[
        float | None, _option("Crews", "The cost of felling a tree.", "181")
    ] = None,
    detection: Annotated[
        float | None, _option("Crews", "The chance of noticing a tree, 0 to 1.", "0.89")
    ] = None,
    strategy: Annotated[
        str | None, _option("Crews", "red_top, adaptive, random_a or random_b.", "red_top")
    ] = None,
    search_area: Annotated[
        int | None,
        _option("Crews", "Stop after this many empty cells in a row; for random_a, a quadrat's cells."),
    ] = None,
    trees_per_ha: Annotated[list[float] | None, _option("Trees", "A density to simulate. Repeat it.")] = None,
    pattern: Annotated[
        str | None, _option("Trees", "neyman_scott, poisson, negative_binomial or regular.", "neyman_scott")
    ] = None,
    survey: Annotated[
        Path | None,
        _option("Trees", "Fit the pattern to a raster of trees per cell, such as infested_2025.tif."),
    ] = None,
    trees_per_cluster: Annotated[float | None, _option("Trees", "For neyman_scott.", "67")] = None,
    cluster_radius_m: Annotated[
        float | None, _option("Trees", "The mean distance from the centre.", "266")
    ] = None,
    spread: Annotated[str | None, _option("Trees", "exponential or gaussian.", "exponential")] = None,
    persistence: Annotated[
        float | None, _option("Trees", "The share of clusters that have red trees.", "1")
    ] = None,
    clumping: Annotated[float | None, _option("Trees", "For negative_binomial: its k.", "1")] = None,
    crew_aggregation: Annotated[
        float | None, _option("Trees", "With --survey: how strongly crews gather, 0 to 1.", "0.5")
    ] = None,
    rows: Annotated[
        int | None, _option("Ground", "Of cells.", "65, or to suit --survey", min=1, max=1000)
    ] = None,
    columns: Annotated[
        int | None, _option("Ground", "Of cells.", "99, or to suit --survey", min=1, max=1000)
    ] = None,
    cell_size: Annotated[
        float | None, _option("Ground", "In metres.", "100, or that of --survey", min=1, max=10_000)
    ] = None,
    remove_share: Annotated[
        float | None, _option("Goals", "The share of trees to remove, 0 to 1.", "0.5")
    ] = None,
    leave_per_ha: Annotated[
        float | None, _option("Goals", "The most trees a hectare to leave.", "0.5")
    ] = None,
    records: Annotated[
        Path | None, _option("Goals", "Your control records: trees_per_ha, trees_removed.")
    ] = None,
    replicates: Annotated[
        int | None, typer.Option(help="Seasons at each density.", show_default="500")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="For the random draws.")] = 0,
) -> None:
    """Show how many infested trees a budget removes as they grow denser, and what it takes to meet a goal.

    The defaults are Kunegel-Lion et al.'s study of Cypress Hills. `pestgeo run` plans on your own map.
    """
    given = {name: value for name, value in locals().items() if value is not None}
    from pestgeo.config.load import validated
    from pestgeo.config.management import ManagementConfig
    from pestgeo.config.response import ResponseConfig
    from pestgeo.runner.standalone import standalone_results
    from pestgeo.stages.response.standalone import run_alone

    def keys(section: type[ManagementConfig | ResponseConfig], *but: str) -> dict[str, Any]:
        return {name: given[name] for name in section.model_fields if name in given and name not in but}

    costs = keys(ManagementConfig, "budget", "replicates")
    budgets = [{"budget": each} for each in budget or []] or [{}]
    programmes = [validated(ManagementConfig, costs | each, "pestgeo response") for each in budgets]
    config = validated(ResponseConfig, keys(ResponseConfig), "pestgeo response")
    with standalone_results(output, "response") as results:
        run_alone(
            results,
            programmes,
            config,
            survey=survey,
            rows=rows,
            columns=columns,
            cell_size_m=cell_size,
            seed=seed,
        )
