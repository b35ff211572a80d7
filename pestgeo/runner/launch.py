"""A run from start to finish, with Snakemake at work behind it."""

import contextlib
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path

import psutil

from pestgeo import bundle
from pestgeo.errors import InputError, PestgeoError
from pestgeo.runner.display import Display, append_log, closing_lines, plain_console
from pestgeo.runner.events import Event, Inbox
from pestgeo.runner.finish import Outcome, finish
from pestgeo.runner.folder import claimed, disk_full
from pestgeo.runner.orphans import name_owner
from pestgeo.runner.plan import RECORD, Plan

_POLL_SECONDS = 0.05
_NEARLY_FULL_BYTES = 2**20
_USAGE_ERROR = 2


def launch(plan: Plan, *, cores: int | None = None, snakemake_options: Sequence[str] = ()) -> Outcome:
    """Do what is out of date, and put the results in place."""
    with claimed(plan.output):
        pending = plan.pending()
        if not pending:
            plain_console().print("Nothing has changed since the last run: the results are up to date.")
            return finish(plan)
        plan.save()
        log = plan.logs / "run.log"
        try:
            _run_snakemake(plan, pending, cores or usable_cores(), snakemake_options)
            outcome = finish(plan)
        except PestgeoError as error:
            with contextlib.suppress(OSError):
                append_log(log, f"Error: {error}")
            raise
        append_log(log, "\n".join(["Finished.", *closing_lines(outcome)]))
        return outcome


def usable_cores() -> int:
    # On a shared machine, only some of the cores may be ours.
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _run_snakemake(plan: Plan, pending: list[str], cores: int, options: Sequence[str]) -> None:
    for stage in pending:
        (plan.folder(stage) / RECORD).unlink(missing_ok=True)
    name_owner(plan.scratch)
    command = [
        *(sys.executable, "-P", "-m", "snakemake", "compute"),
        *("--snakefile", str(bundle.SNAKEFILE), "--directory", str(plan.work)),
        *("--config", f"plan=runs/{plan.run_id}/plan.json", "--cores", str(cores)),
        # The folder is locked already, and a stage's key alone says whether it is up to date.
        *("--nolock", "--ignore-incomplete", "--drop-metadata", "--rerun-triggers", "mtime"),
        *("--scheduler", "greedy", "--nocolor", *options),
    ]
    with (plan.logs / "snakemake.log").open("wb") as log:
        process = psutil.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=subprocess.STDOUT)
    try:
        errors = _follow(process, plan, pending)
    finally:
        _stop(process)
    if plan.pending():
        raise _failure(plan, errors, process.wait())


def _follow(process: psutil.Popen, plan: Plan, pending: list[str]) -> list[Event]:
    """Show the stages' events until Snakemake ends, and return their errors."""
    inbox, errors = Inbox(plan.scratch, pending), []
    with Display(pending, plan.logs / "run.log") as display:
        while True:
            ended = process.poll() is not None
            for event in inbox.new():
                display.show(event)
                if event.kind == "error":
                    errors.append(event)
            if ended:
                return errors
            time.sleep(_POLL_SECONDS)


def _stop(process: psutil.Popen) -> None:
    with contextlib.suppress(psutil.Error):
        if process.poll() is None:
            for member in [process, *process.children(recursive=True)]:
                with contextlib.suppress(psutil.Error):
                    member.terminate()


def _failure(plan: Plan, errors: list[Event], status: int) -> PestgeoError:
    if refusal := next((error for error in errors if error.exit_status == InputError.exit_status), None):
        return InputError(refusal.text)
    if shutil.disk_usage(plan.output).free < _NEARLY_FULL_BYTES:
        return disk_full(plan.output)
    if errors:
        return PestgeoError(f"{errors[0].text}\nThe details are in {plan.logs / errors[0].stage}.log.")
    last_words = _tail(plan.logs / "snakemake.log")
    if status == _USAGE_ERROR:
        return InputError(f"Snakemake refused its options. Check --profile and --executor.\n{last_words[-1]}")
    return PestgeoError(
        "Snakemake stopped before the work was done; a stage may have run out of memory or been killed. "
        f"Earlier results are unchanged. The logs are in {plan.logs}, and end:\n" + "\n".join(last_words)
    )


def _tail(log: Path) -> list[str]:
    lines = log.read_text(encoding="utf-8", errors="replace").splitlines()
    return [f"    {line}" for line in lines[-6:]] or [""]
