"""`pestgeo traps`."""

from pathlib import Path
from typing import Annotated, Any

import typer


def _levy(help: str, *names: str, **options: Any) -> Any:
    return typer.Option(*names, help=help, rich_help_panel="Insects that take Lévy steps", **options)


def command(
    table: Annotated[
        Path, typer.Argument(help="Columns trap, day (or date) and count; x and y are optional.")
    ],
    shape: Annotated[str, typer.Option(metavar="line|circle", help="A trench or slot, or a round pitfall.")],
    diffusion: Annotated[
        float | None,
        typer.Option(metavar="D", help="How fast the insects wander: their diffusion coefficient, m² a day."),
    ] = None,
    output: Annotated[Path, typer.Option(metavar="DIR", help="The results folder.")] = Path("results"),
    size: Annotated[
        float | None,
        typer.Option(
            "--size",
            "--radius",
            "--length",
            metavar="METRES",
            help="A line's length or a circle's radius.",
            show_default="1 for a line, 0.05 for a circle",
        ),
    ] = None,
    start: Annotated[
        str | None,
        typer.Option(metavar="DAY", help="When the traps were set: a day, or a date such as 2024-07-01."),
    ] = None,
    crs: Annotated[
        str | None, typer.Option(metavar="CODE", help="The coordinate system of x and y, such as EPSG:3400.")
    ] = None,
    patch_width: Annotated[
        float | None,
        typer.Option(metavar="METRES", help="The width of a patch that the traps should measure."),
    ] = None,
    tolerance: Annotated[
        float | None,
        typer.Option(
            metavar="SHARE", help="The error acceptable for that patch, 0 to 1.", show_default="0.25"
        ),
    ] = None,
    levy_scale: Annotated[
        float | None,
        _levy("In place of D: half of a day's moves along any axis are longer than this.", metavar="METRES"),
    ] = None,
    field_depth: Annotated[
        float | None, _levy("From the line trap to the far side of the field.", metavar="METRES")
    ] = None,
    fenced: Annotated[bool, _levy("The far side turns insects back.", "--fenced")] = False,
    steps_per_day: Annotated[
        float | None, _levy("How many steps an insect takes in a day.", metavar="N", show_default="100")
    ] = None,
) -> None:
    """Estimate insect density from trap counts, and the population of the area among the traps.

    The count is the catch since the last visit. The theory is for unbaited traps.

    Counts alone cannot tell many slow insects from a few fast ones, so D, or the Lévy scale, must come
    from elsewhere.
    """
    from pestgeo.config.load import validated
    from pestgeo.config.monitoring import TrapsConfig
    from pestgeo.errors import InputError
    from pestgeo.export.figures import traps as charts
    from pestgeo.export.figures.style import save_png
    from pestgeo.runner.standalone import standalone_results
    from pestgeo.stages.monitor.traps import write_traps

    keys: dict[str, Any] = {"path": table, "diffusion": diffusion, "shape": shape, "size_m": size}
    keys |= {"start": start, "crs": crs, "patch_width_m": patch_width, "tolerance": tolerance}
    levy = {"scale_m": levy_scale, "depth_m": field_depth, "steps_per_day": steps_per_day}
    if fenced or any(value is not None for value in levy.values()):
        if levy_scale is None or field_depth is None:
            raise InputError(
                "Give both --levy-scale and --field-depth. Long steps bring insects from the whole field, "
                "so the density depends on both."
            )
        keys["levy"] = {k: v for k, v in levy.items() if v is not None} | {"fenced": fenced}
    config = validated(TrapsConfig, {k: v for k, v in keys.items() if v is not None}, "pestgeo traps")
    with standalone_results(output, "traps", table) as results:
        tables = write_traps(results, config)
        save_png(charts.catches(tables["catches"], tables["density"], most=12), results.path("catches.png"))
        save_png(charts.densities(tables["density"], tables.get("spacing")), results.path("density.png"))
        summary = results.catalog.summary["traps"]
        for key in ("spacing_statement", "caveat"):
            if key in summary:
                results.find(summary[key])
