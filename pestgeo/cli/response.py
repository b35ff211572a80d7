"""`pestgeo response`."""

from pathlib import Path
from typing import Annotated, Any

import typer


def _option(panel: str, metavar: str, text: str, default: str | bool = False, **limits: Any) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=default, rich_help_panel=panel, **limits)


def command(
    output: Annotated[Path, typer.Option(metavar="DIR", help="The results folder.")] = Path("results"),
    preset: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="cypress-hills: Kunegel-Lion et al.'s study. Other options override it."
        ),
    ] = None,
    budget: Annotated[
        list[float] | None,
        _option(
            "Crews", "DOLLARS", "One winter's money. Repeat it to compare budgets with the first.", "144000"
        ),
    ] = None,
    survey_cost_per_ha: Annotated[
        float | None, _option("Crews", "DOLLARS", "The cost of searching a hectare.", "231")
    ] = None,
    removal_cost_per_tree: Annotated[
        float | None, _option("Crews", "DOLLARS", "The cost of felling a tree.", "181")
    ] = None,
    detection: Annotated[
        float | None, _option("Crews", "SHARE", "The chance of noticing a tree, 0 to 1.", "0.89")
    ] = None,
    strategy: Annotated[
        str | None,
        _option("Crews", "NAME", "How crews search: red_top, adaptive, random_a or random_b.", "red_top"),
    ] = None,
    search_area: Annotated[
        int | None,
        _option(
            "Crews", "CELLS", "Stop after this many empty cells in a row; for random_a, a quadrat's cells."
        ),
    ] = None,
    follow_finds: Annotated[
        bool | None,
        _option("Crews", "", "With --no-follow-finds, red_top crews stop at the cells beside a red tree."),
    ] = None,
    trees_per_ha: Annotated[
        list[float] | None, _option("Trees", "NUMBER", "A density to simulate. Repeat it.")
    ] = None,
    pattern: Annotated[
        str | None,
        _option(
            "Trees",
            "NAME",
            "neyman_scott (clusters), poisson (random), negative_binomial (clumped) or regular.",
            "neyman_scott",
        ),
    ] = None,
    survey: Annotated[
        Path | None,
        _option(
            "Trees", "RASTER", "Fit the pattern to a raster of trees per cell, such as infested_2025.tif."
        ),
    ] = None,
    trees_per_cluster: Annotated[
        float | None, _option("Trees", "NUMBER", "The mean, for neyman_scott.", "67")
    ] = None,
    cluster_radius_m: Annotated[
        float | None, _option("Trees", "METRES", "A tree's mean distance from its cluster's centre.", "266")
    ] = None,
    size_variation: Annotated[
        float | None,
        _option("Trees", "NUMBER", "How clusters' trees vary: standard deviation over mean.", "0"),
    ] = None,
    radius_variation: Annotated[
        float | None, _option("Trees", "NUMBER", "How clusters' radii vary, in the same way.", "0")
    ] = None,
    spread: Annotated[
        str | None, _option("Trees", "NAME", "A cluster's shape: exponential or gaussian.", "exponential")
    ] = None,
    red_trees: Annotated[
        str | None,
        _option("Trees", "NAME", "Where red trees stand: second_draw, centres or patches.", "second_draw"),
    ] = None,
    persistence: Annotated[
        float | None, _option("Trees", "SHARE", "The share of clusters that have red trees.", "1")
    ] = None,
    clumping: Annotated[
        float | None, _option("Trees", "NUMBER", "For negative_binomial: its k. Lower is more clumped.", "1")
    ] = None,
    crew_aggregation: Annotated[
        float | None, _option("Trees", "SHARE", "With --survey: how strongly crews gather, 0 to 1.", "0.5")
    ] = None,
    rows: Annotated[
        int | None,
        _option("Ground", "N", "Rows of cells, up to 1,000.", "65, or to suit --survey", min=1, max=1000),
    ] = None,
    columns: Annotated[
        int | None,
        _option("Ground", "N", "Columns of cells, up to 1,000.", "99, or to suit --survey", min=1, max=1000),
    ] = None,
    cell_size: Annotated[
        float | None,
        _option(
            "Ground", "METRES", "A cell's side, 1 to 10,000.", "100, or that of --survey", min=1, max=10_000
        ),
    ] = None,
    remove_share: Annotated[
        float | None, _option("Goals", "SHARE", "The share of trees to remove, 0 to 1.", "0.5")
    ] = None,
    leave_per_ha: Annotated[
        float | None, _option("Goals", "NUMBER", "The most trees a hectare to leave.", "0.5")
    ] = None,
    records: Annotated[
        Path | None, _option("Goals", "TABLE", "Your control records: trees_per_ha, trees_removed.")
    ] = None,
    replicates: Annotated[
        int | None,
        typer.Option(metavar="N", help="How many winters to simulate at each density.", show_default="500"),
    ] = None,
    seed: Annotated[
        int, typer.Option(min=0, metavar="N", help="Fixes the random draws: the same seed, the same results.")
    ] = 0,
) -> None:
    """Show how many infested trees a budget removes as they grow denser, and what it takes to meet a goal.

    The forest is an idealised one. `pestgeo run` plans on your own map.
    """
    given = {name: value for name, value in locals().items() if value is not None}
    from pestgeo.config.load import validated
    from pestgeo.config.management import ManagementConfig
    from pestgeo.config.response import ResponseConfig
    from pestgeo.runner.standalone import standalone_results
    from pestgeo.stages.response.preset import preset_options
    from pestgeo.stages.response.standalone import run_alone

    if preset is not None:
        given = preset_options(preset, own_survey=survey is not None) | given

    def keys(section: type[ManagementConfig | ResponseConfig], *but: str) -> dict[str, Any]:
        return {name: given[name] for name in section.model_fields if name in given and name not in but}

    costs = keys(ManagementConfig, "budget", "replicates")
    budgets = [{"budget": each} for each in given.get("budget", [])] or [{}]
    programmes = [validated(ManagementConfig, costs | each, "pestgeo response") for each in budgets]
    config = validated(ResponseConfig, keys(ResponseConfig), "pestgeo response")
    with standalone_results(output, "response", survey, config.records) as results:
        run_alone(
            results,
            programmes,
            config,
            preset=preset is not None,
            survey=survey,
            rows=rows,
            columns=columns,
            cell_size_m=cell_size,
            seed=seed,
        )
