"""Run pestgeo from a checkout, with nothing installed but Python 3.11 or later.

    python start.py demo            any pestgeo command
    python start.py test [...]      the tests; further arguments go to pytest
    python start.py lint            ruff and mypy
    python start.py benchmark [...] the benchmarks

The first call sets up an environment in `.venv`, beside this file.
"""

from __future__ import annotations

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
TASKS = {
    "test": [["pytest", "--numprocesses", "auto", "--maxprocesses", "4", "--dist", "loadfile"]],
    "lint": [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"]],
    "benchmark": [["benchmarks"]],
}


def install(requirement: str) -> None:
    """Install the project, unless that was done here for the same dependencies."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT) + requirement.encode())
    stamp = ENVIRONMENT / f"installed-{wanted.hexdigest()[:16]}"
    if stamp.exists():
        return
    print(f"Setting up {ENVIRONMENT}. This takes a few minutes, once.", flush=True)
    if not any(ENVIRONMENT.glob("installed-*")):
        venv.create(ENVIRONMENT, with_pip=True)
    pip = [
        PYTHON,
        "-m",
        "pip",
        "install",
        "--quiet",
        "--no-compile",  # Halves the time. Python compiles a module when it is first used.
        "--disable-pip-version-check",
        "--editable",
        requirement,
    ]
    if subprocess.call(pip, cwd=ROOT):
        sys.exit("The installation failed. Check the message above and the network, and run this again.")
    stamp.touch()


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this file is what an older Python meets first
        sys.exit(f"pestgeo needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    # Containers often set this, and every stage of a run would then compile its libraries anew.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    if not arguments or arguments[0] not in TASKS:
        install(".")
        return subprocess.call([PYTHON, "-m", "pestgeo", *arguments])
    install(".[dev]")
    statuses = [
        subprocess.call([PYTHON, "-m", *step, *arguments[1:]], cwd=ROOT) for step in TASKS[arguments[0]]
    ]
    return next((status for status in statuses if status), 0)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
