"""`pestgeo demo`."""

from pathlib import Path
from typing import Annotated

import typer

from pestgeo import bundle
from pestgeo.cli import run

#: Handed in for the user, so that the first run has a winter to show.
_WEEKS_AT_FIRST = 2


def command(
    output: Annotated[Path, typer.Option(metavar="DIR", help="The results folder.")] = Path("pestgeo-demo"),
    cores: run.Cores = None,
    until: run.Until = None,
    winter: Annotated[
        bool, typer.Option("--winter", help="Go on into the winter, with a sample and simulated crews.")
    ] = False,
) -> None:
    """Run everything on a simulated outbreak in Willmore Wilderness Park, Alberta."""
    if winter:
        _winter(output, cores, until)
        return
    run.command(bundle.EXAMPLE_CONFIG, output=output, cores=cores, until=until)
    if not until:
        print("That was September. Add --winter to the command to see crews' visits update the plan.")


def _winter(output: Path, cores: int | None, until: str | None) -> None:
    from pestgeo.example.winter import Winter
    from pestgeo.export.folder.manifest import claimed
    from pestgeo.runner.launch import launch
    from pestgeo.runner.run import Run

    winter = Winter(output.absolute())
    with claimed(winter.results):
        winter.set_up()
    if not winter.from_crews.exists():
        for step in range(winter.step, _WEEKS_AT_FIRST + 1):
            print(f"Planning week {step}." if step else "Drawing the September sample.", flush=True)
            launch(Run.of(winter.config, output), "manage", cores)
            with claimed(winter.results):
                print(f"The simulated crews hand in {winter.send_crews(winter.visits)}.\n", flush=True)
        winter.from_crews.mkdir()
    run.command(winter.config, output=output, cores=cores, until=until)
    if until:
        return
    with claimed(winter.results):
        file = winter.send_crews(winter.from_crews)
    if file:
        print(f"\nThe simulated crews have been out, and left {file}.")
        print(f"Move it to {winter.visits}, and run the same command.")
    else:
        print("\nThe simulated crews have no more work: the winter is over.")
