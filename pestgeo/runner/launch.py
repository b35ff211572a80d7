"""A run from start to finish, with Snakemake at work behind it."""

import contextlib
import os
import shutil
import socket
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from pestgeo import bundle
from pestgeo.errors import InputError, PestgeoError
from pestgeo.export.folder.hashes import recall_hashes
from pestgeo.export.folder.manifest import LONGEST_WINDOWS_FOLDER, claimed, disk_full, path_too_long
from pestgeo.runner.display import Display, append_log, closing_lines, plain_console
from pestgeo.runner.events import Event, Inbox
from pestgeo.runner.finish import Outcome, finish
from pestgeo.runner.record import RECORD, forget_lost_work, valid_records
from pestgeo.runner.run import Run
from pestgeo.runner.snakemake_process import ending_on_signals, snakemake_process
from pestgeo.stages import OPTIONAL, TITLES

_POLL_SECONDS = 0.02
_NEARLY_FULL_BYTES = 2**20
_USAGE_ERROR = 2
#: Of the paths within the work folder, which are longest for Snakemake's own records.
_LONGEST_PATH = 105


def launch(run: Run, until: str | None, cores: int | None, snakemake_options: Sequence[str] = ()) -> Outcome:
    """Have Snakemake do what is out of date, and put the results in place."""
    last, log = _last_stage(run, until), run.logs / "run.log"
    with ending_on_signals(), claimed(run.output):
        _check_room_for_names(run)
        recall_hashes(run.output)
        run.owner = socket.gethostname(), os.getpid()
        run.logs.mkdir(parents=True)
        run.messages.mkdir(parents=True)
        (run.messages / "run.json").write_text(run.model_dump_json(), encoding="utf-8")
        arguments = [
            *(f"stages/{last}/{RECORD}", "--snakefile", str(bundle.SNAKEFILE), "--directory", str(run.work)),
            *("--workflow-profile", str(bundle.PROFILE), "--config", f"run=runs/{run.id}/run.json"),
            *("--cores", str(cores or usable_cores()), "--nocolor", *snakemake_options),
        ]
        try:
            events = _make(last, run, arguments, is_plain=not snakemake_options)
            outcome = finish(run)
        except PestgeoError as error:
            with contextlib.suppress(OSError):
                append_log(log, f"Error: {error}")
            raise
        shutil.rmtree(run.work / ".snakemake" / "log", ignore_errors=True)
        if events:
            append_log(log, "\n".join(["Finished.", *closing_lines(outcome)]))
        else:
            shutil.rmtree(run.logs, ignore_errors=True)
            plain_console().print("Nothing has changed since the last run: the results are up to date.")
        return outcome


def _check_room_for_names(run: Run) -> None:
    """Unless long paths are switched on, Windows would fail a stage after its work is done."""
    # Snakemake works from within this folder, and hangs in a longer one even where files can be written.
    if sys.platform == "win32" and len(str(run.work)) > LONGEST_WINDOWS_FOLDER:
        raise path_too_long(run.output)
    longest = run.work / ("x" * _LONGEST_PATH)
    longest.touch()
    longest.unlink()


def _last_stage(run: Run, until: str | None) -> str:
    if until and until not in TITLES:
        raise InputError(f"--until {until}: there is no such stage. Choose one of {', '.join(run.stages)}.")
    if until and until not in run.stages:
        sections = " or ".join(f"`{key}`" for key in OPTIONAL[until])
        raise InputError(f"--until {until}: the configuration does not ask for that stage. Add {sections}.")
    return until or "report"


def usable_cores() -> int:
    # On a shared machine, only some of the cores may be ours.
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _make(last: str, run: Run, arguments: list[str], *, is_plain: bool) -> list[Event]:
    """Work that proves not to be of this run's inputs, or is lost meanwhile, gets a second attempt."""
    forget_lost_work(run)
    for _attempt in range(2):
        workers = _workers(last, run) if is_plain and not run.in_process else None
        status, events = _here(run, arguments) if run.in_process else _in_background(run, arguments, workers)
        valid = valid_records(run)
        for stage in set(run.stages) - set(valid):
            (run.folder(stage) / RECORD).unlink(missing_ok=True)
        if last in valid:
            return events
        if status:
            break
    raise _failure(run, [event for event in events if event.kind == "error"], status)


def _here(run: Run, arguments: list[str]) -> tuple[int, list[Event]]:
    from snakemake.cli import args_to_api, parse_args

    parser, parsed = parse_args([*arguments, "--quiet", "rules", "progress", "host"])
    return int(not args_to_api(parsed, parser)), list(Inbox(run).new())


def _workers(last: str, run: Run) -> list[list[str]]:
    """The stages that are likely to run. While one worker does the first, another loads the rest."""
    valid = valid_records(run)
    due = [stage for stage in run.stages[: run.stages.index(last) + 1] if stage not in valid]
    first = [stage for stage in due if stage in ("host", "grid")] or due[:1]
    return [stages for stages in (first, due[len(first) :]) if stages]


def _in_background(
    run: Run, arguments: list[str], workers: list[list[str]] | None
) -> tuple[int, list[Event]]:
    """Show the stages' events until Snakemake ends. Gives its exit status too."""
    inbox, events = Inbox(run), []
    with (
        snakemake_process(arguments, workers, run.logs / "snakemake.log") as process,
        Display(run.logs / "run.log") as display,
    ):
        while True:
            status = process.poll()
            for event in inbox.new():
                display.show(event)
                events.append(event)
            if status is not None:
                return status, events
            time.sleep(_POLL_SECONDS)


def _failure(run: Run, errors: list[Event], status: int) -> PestgeoError:
    if refusal := next((error for error in errors if error.number == InputError.exit_status), None):
        return InputError(refusal.text)
    if shutil.disk_usage(run.output).free < _NEARLY_FULL_BYTES:
        return disk_full(run.output)
    if errors:
        return PestgeoError(f"{errors[0].text}\nThe details are in {run.logs / errors[0].sender}.log.")
    last_words = _tail(run.logs / "snakemake.log")
    if status == _USAGE_ERROR:
        return InputError(f"Snakemake refused its options. Check --profile and --executor.\n{last_words[-1]}")
    return PestgeoError(
        "Snakemake stopped before the work was done; a stage may have run out of memory or been killed. "
        f"Earlier results are unchanged. The logs are in {run.logs}, and end:\n" + "\n".join(last_words)
    )


def _tail(log: Path) -> list[str]:
    lines = log.read_text(encoding="utf-8", errors="replace").splitlines() if log.exists() else []
    return [f"    {line}" for line in lines[-6:]] or [""]
