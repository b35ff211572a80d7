"""`pestgeo check`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pestgeo.errors import InputError

if TYPE_CHECKING:
    import pandas as pd
    from rich.console import Console

    from pestgeo.config.root import Config
    from pestgeo.ingest.setup.review import Review


def command(
    config: Annotated[Path, typer.Argument(help="The configuration file.")],
    output: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The results folder, if not the configured one.")
    ] = None,
) -> None:
    """Read the inputs, and say what was found, used and left out."""
    from functools import partial

    from pestgeo.config.document import read_document
    from pestgeo.config.load import config_from, load_config
    from pestgeo.export.folder.field_records import without_blank_visits
    from pestgeo.export.survey_words import (
        grid_sentence,
        left_out_rows,
        overlap_sentence,
        passed_over_rows,
        source_rows,
        visit_rows,
        year_rows,
    )
    from pestgeo.export.weather_words import weather_read
    from pestgeo.ingest.setup.review import review
    from pestgeo.runner.display import plain_console
    from pestgeo.stages.manage.visits import visits_then

    settings, console = load_config(config), plain_console()
    output = output or settings.output
    settings = config_from(without_blank_visits(read_document(config), settings, output), config)
    found = review(settings, partial(visits_then, output))
    account = found.account
    console.print(grid_sentence(found.summary))
    _show(console, "Files", source_rows(account.sources))
    _show(console, "Passed over", passed_over_rows(account.passed_over), numbers=False)
    _show(console, "Survey years", year_rows(account.years))
    _show(console, "Left out", left_out_rows(account.left_out))
    console.print(f"\n{account.headline()}\n{overlap_sentence(account.years)}")
    if found.ground:
        _show(console, "Ground visits", visit_rows(found.ground.sources))
        console.print(f"\n{found.ground.headline()}")
    if found.landscape.weather:
        console.print(f"\n{weather_read(found.landscape.weather)}")
    for assumption in found.notes.assumptions:
        console.print(f"Assumed: {assumption}")
    for warning in found.notes.warnings:
        console.print(f"Warning: {warning}", style="yellow")
    _write_left_out(console, found, output / "check", settings)


def _show(console: Console, title: str, rows: pd.DataFrame, *, numbers: bool = True) -> None:
    from rich import box
    from rich.table import Table

    if rows.empty:
        console.print(f"\n{title}: nothing.")
        return
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for place, heading in enumerate(rows):
        table.add_column(str(heading), justify="right" if place and numbers else "left", overflow="fold")
    for row in rows.itertuples(index=False):
        table.add_row(*row)
    console.print(f"\n{title}", style="bold")
    console.print(table, soft_wrap=False)


def _write_left_out(console: Console, found: Review, folder: Path, settings: Config) -> None:
    """In a folder of its own, so that a run's results stay as they are. An earlier check's file goes."""
    from pestgeo.runner.standalone import standalone_results
    from pestgeo.stages.grid.records import write_left_out
    from pestgeo.stages.manage.visits import write_left_out_visits

    ground = found.ground if found.ground and len(found.ground.left_out) else None
    if not (folder.exists() or ground or any(records.statuses.any() for records in found.surveyed.layers)):
        return
    try:
        with standalone_results(folder, "check", *found.files) as results:
            results.simulated = settings.simulated
            write_left_out(results, found.surveyed, found.account, found.landscape)
            if results.catalog.vectors:
                results.find(
                    "Open left_out.gpkg in QGIS to see each left-out record, with its reason, file and row."
                )
            if ground:
                write_left_out_visits(results, ground, found.landscape.grid.crs)
                results.find("ground_left_out.csv lists each left-out visit, with its reason, file and row.")
    except InputError as error:
        console.print(f"Warning: the left-out records were not saved. {error}", style="yellow")
