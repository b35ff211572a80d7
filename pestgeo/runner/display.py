"""What a run shows: live progress on a terminal, plain lines elsewhere, and a few closing lines."""

import time
from pathlib import Path
from typing import Self

from rich.console import Console
from rich.padding import Padding
from rich.progress import Progress, SpinnerColumn, TaskID, TextColumn, TimeElapsedColumn

from pestgeo.runner.events import Event
from pestgeo.runner.finish import Outcome
from pestgeo.stages import TITLES


def plain_console() -> Console:
    """Prints users' text as it is, and never breaks a path across lines."""
    return Console(markup=False, emoji=False, highlight=False, soft_wrap=True)


class Display:
    """Shows the stages' events, and keeps them in the run's log."""

    def __init__(self, log: Path) -> None:
        self._jobs, self._log = 0, log
        self._console = plain_console()
        self._tasks: dict[str, TaskID] = {}
        self._progress = Progress(
            SpinnerColumn("line", finished_text="+"),
            TimeElapsedColumn(),
            TextColumn("{task.description}", markup=False),
            TextColumn("{task.fields[doing]}", style="dim", markup=False),
            console=self._console,
            disable=not self._console.is_terminal,
            refresh_per_second=4,
        )

    def __enter__(self) -> Self:
        if self._console.is_terminal:
            self._progress.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._console.is_terminal:
            self._progress.stop()

    def show(self, event: Event) -> None:
        if event.kind == "jobs":
            self._jobs = event.number
        elif event.kind == "start" and event.sender not in self._tasks:
            title = f"[{len(self._tasks) + 1}/{self._jobs}] {TITLES[event.sender]}"
            self._tasks[event.sender] = self._progress.add_task(title, total=1, doing="")
            append_log(self._log, title)
            if not self._console.is_terminal:
                self._console.print(title)
        elif event.kind == "progress":
            self._progress.update(self._tasks[event.sender], doing=event.text)
            append_log(self._log, f"{event.sender}: {event.text}")
        elif event.kind == "notice":
            self._console.print(event.text, style="yellow")
            append_log(self._log, f"{event.sender}: {event.text}")
        elif event.kind == "done":
            self._progress.update(self._tasks[event.sender], completed=1, doing="")
            append_log(self._log, f"{event.sender}: done")


def append_log(log: Path, text: str) -> None:
    with log.open("a", encoding="utf-8") as file:
        file.write(f"{time.strftime('%Y-%m-%d %H:%M:%S')} {text}\n")


def closing_lines(outcome: Outcome) -> list[str]:
    """What was found, what to beware of, and where the results are."""
    catalog = outcome.catalog
    lines = ["These results are from simulated data."] if catalog.summary.get("simulated") else []
    lines += catalog.verdicts + catalog.findings
    lines += [f"Warning: {warning}" for warning in catalog.warnings]
    lines += [*outcome.notes, f"Results: {outcome.folder}"]
    if "report.html" in outcome.files:
        project = next(name for name in outcome.files if name.endswith(".qgz") and "/" not in name)
        lines.append(
            f"Open {project} in QGIS, or report.html in a browser. briefing.html is one page to print."
        )
    return lines


def show_outcome(outcome: Outcome) -> None:
    console = plain_console()
    console.print()
    for line in closing_lines(outcome):
        style = "yellow" if line.startswith("Warning:") else None
        if console.is_terminal and (style or line in outcome.catalog.verdicts + outcome.catalog.findings):
            console.print(Padding(line, (0, 2), expand=False), style=style, soft_wrap=False)
        else:
            console.print(line)
