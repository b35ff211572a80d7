"""A run that is told to stop takes its jobs with it."""

import os
import shlex
import signal
import subprocess
import sys
import time

import psutil
import pytest

from tests.projects import command, pestgeo, write_project

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")


def wait_for(folder, pattern, run):
    deadline = time.monotonic() + 120
    while not any(folder.glob(pattern)):
        assert run.poll() is None and time.monotonic() < deadline
        time.sleep(0.05)


def in_the_background():
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def at_a_terminal():
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@pytest.mark.parametrize(
    ("name", "start", "everyone", "moment"),
    [
        ("SIGTERM", in_the_background, False, "asking"),
        ("SIGTERM", at_a_terminal, True, "answered"),
        ("SIGINT", at_a_terminal, False, "asking"),
    ],
    ids=["to the command", "to all its processes, as systemd does", "Ctrl+C"],
)
def test_a_clusters_jobs_are_cancelled(tmp_path, name, start, everyone, moment):
    """The cluster is three scripts, and its queue never moves. It takes a while to say so."""
    scripts = {
        "submit": "echo job-7",
        "status": "touch ../../asking; sleep 0.5; echo running; touch ../../answered",
        "cancel": 'sleep 1; echo "$@" > ../../cancelled',
    }
    options = ["--jobs", "1", "--seconds-between-status-checks", "1"]
    for role, script in scripts.items():
        (tmp_path / role).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / role).chmod(0o755)
        options += [f"--cluster-generic-{role}-cmd", str(tmp_path / role)]
    arguments = (
        "run",
        write_project(tmp_path),
        "--executor",
        "cluster-generic",
        "--snakemake",
        shlex.join(options),
    )
    run = psutil.Popen(command(*arguments), preexec_fn=start, start_new_session=True)
    wait_for(tmp_path, moment, run)
    time.sleep(0.1)
    number = getattr(signal, name)
    for child in run.children(recursive=True) if everyone else ():
        child.send_signal(number)
    os.killpg(run.pid, number)
    assert run.wait(100) == 128 + number
    assert (tmp_path / "cancelled").read_text().split() == ["job-7"]


def test_a_stage_on_this_machine_ends_and_the_same_command_finishes(tmp_path):
    arguments = ("run", write_project(tmp_path), "--until", "grid")
    run = psutil.Popen(command(*arguments), stderr=subprocess.PIPE)
    wait_for(tmp_path, "results/.pestgeo/runs/*/host.jsonl", run)
    children = run.children(recursive=True)
    run.terminate()
    assert run.wait(100) == 128 + signal.SIGTERM
    assert b"Traceback" not in run.stderr.read()
    assert not any(child.is_running() and child.status() != psutil.STATUS_ZOMBIE for child in children)
    assert "Gridded" in pestgeo(*arguments)
