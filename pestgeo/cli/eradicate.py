"""`pestgeo eradicate`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    settings: Annotated[
        Path | None,
        typer.Argument(help="A YAML file of the pest's rates and the prices. Options override it."),
    ] = None,
    output: Annotated[Path, typer.Option(metavar="DIR", help="The results folder.")] = Path("results"),
    model: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="How mates are found: season, hyperbolic or exponential. Only season has mating disruption.",
        ),
    ] = None,
    density: Annotated[
        float | None, typer.Option(metavar="NUMBER", help="The pest's density now, per hectare.")
    ] = None,
    growth: Annotated[
        float | None,
        typer.Option(
            metavar="NUMBER", help="How many times it multiplies in a year if every female mates (λ)."
        ),
    ] = None,
    theta: Annotated[
        float | None, typer.Option(metavar="NUMBER", help="The difficulty of finding a mate (θ).")
    ] = None,
    experiment: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Columns males, females and mated, to estimate θ.")
    ] = None,
    budget: Annotated[
        float | None, typer.Option(metavar="DOLLARS", help="The most to spend on a hectare in a year.")
    ] = None,
    years: Annotated[
        int | None, typer.Option(metavar="N", help="The longest campaign.", show_default="10")
    ] = None,
) -> None:
    """Find the cheapest tactics that leave a pest too sparse to breed: under its Allee threshold.

    With no arguments it shows an illustrative moth. For patches on the map, add `eradication:` to a run.
    """
    from pestgeo.config.document import read_document
    from pestgeo.config.eradication import PestConfig
    from pestgeo.config.load import validated
    from pestgeo.errors import InputError
    from pestgeo.export.figures import eradication as charts
    from pestgeo.export.figures.style import save_png
    from pestgeo.runner.standalone import standalone_results
    from pestgeo.stages.eradicate.pest import write_pest

    if settings is not None and settings.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"{settings}: the settings must be a YAML file. Give a table with --experiment.")
    keys = {} if settings is None else read_document(settings)
    options = {"model": model, "density": density, "growth": growth, "theta": theta, "budget": budget}
    given = {**options, "years": years, "experiment": experiment}
    keys |= {key: value for key, value in given.items() if value is not None}
    config = validated(PestConfig, keys, settings or "pestgeo eradicate")
    with standalone_results(output, "eradicate", config.experiment) as results:
        tables = write_pest(results, config)
        pest = results.catalog.summary["eradication"]["pest"]
        for key, say in (("statement", results.find), ("experiment", results.find), ("caveat", results.warn)):
            if key in pest:
                say(pest[key])
        now = pest["density"]
        save_png(charts.frontier(tables["thresholds"], tables["frontier"], now), results.path("frontier.png"))
        if "posterior" in tables:
            save_png(
                charts.extinction(tables["posterior"], tables["extinction"]), results.path("extinction.png")
            )
