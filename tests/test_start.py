"""start.py finds a Python that will do, and keeps its environment whole. pip and conda are stand-ins."""

import ast
import importlib.metadata
import importlib.util
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from pestgeo import bundle

needs_scripts = pytest.mark.skipif(os.name == "nt", reason="the stand-in programs are shell scripts")


def load(folder):
    spec = importlib.util.spec_from_file_location("start", folder / "start.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture
def start(tmp_path):
    """A copy, so that its environment is not the one that runs these tests."""
    folder = tmp_path / "Forêt de Québec"
    folder.mkdir()
    for name in ("start.py", "pyproject.toml"):
        shutil.copy(bundle.ROOT / name, folder)
    return load(folder)


class Machine:
    """Answers the commands that start.py runs. Pythons are named like ``3.13`` or ``3.13 of conda``."""

    def __init__(self, start):
        self.start = start
        self.online = True
        self.without_immutables = {"3.14", "3.15"}
        self.without_numba = set()
        self.without_venv = set()
        self.uninstalled = set()
        self.disk_is_full = False
        self.made = []
        self.downloads = []

    def python(self, name):
        version = name.split()[0]
        return self.start.Python(name, tuple(map(int, version.split("."))), "32-bit" not in name, version)

    def has(self, first, *others):
        self.start.describe = lambda command: self.python(first)
        self.start.installed_pythons = lambda: sorted(map(self.python, others), key=self.start.preference)

    @property
    def chosen(self):
        return (self.start.ENVIRONMENT / "pyvenv.cfg").read_text()

    def run(self, command, timeout=None):
        if "venv" in command:
            self.start.ENVIRONMENT.mkdir()
            (self.start.ENVIRONMENT / "pyvenv.cfg").write_text(command[0])
            self.made.append(command[0])
            return command[0] not in self.without_venv, "ensurepip is not available"
        if "install" in command:
            return self.pip(command)
        return self.chosen not in self.uninstalled, ""

    def pip(self, command):
        assert command[command.index("--only-binary") + 1] == ":all:"
        version, missing = self.chosen.split()[0], (False, "ERROR: No matching distribution found")
        if not self.online:
            return missing
        if "--dry-run" in command:
            return missing if "immutables" in command and version in self.without_immutables else (True, "")
        self.downloads.append(self.chosen)
        if self.disk_is_full:
            return False, "No space left on device"
        return missing if version in self.without_numba else (True, "")


@pytest.fixture
def machine(start):
    machine = Machine(start)
    start.run = machine.run
    start.fetch_with_conda = start.fetch_with_uv = lambda: None
    return machine


@pytest.mark.parametrize(
    ("pythons", "made"),
    [
        (["3.11", "3.13"], ["3.11"]),
        (["3.9", "3.10", "3.11", "3.14", "3.12"], ["3.12"]),
        (["3.14", "3.15", "3.11", "3.13"], ["3.14", "3.13"]),
        (["3.13 32-bit", "3.12"], ["3.12"]),
    ],
)
def test_it_takes_the_first_python_that_will_do(start, machine, pythons, made):
    machine.has(*pythons)
    start.prepare("")
    assert machine.made == made
    assert machine.downloads == [machine.chosen] == made[-1:]


def test_a_new_python_is_taken_once_it_has_wheels(start, machine):
    machine.without_immutables = set()
    machine.has("3.15", "3.13")
    start.prepare("")
    assert machine.chosen == "3.15"


def test_without_a_suitable_python_it_says_what_to_install_before_any_download(start, machine):
    machine.has("3.14", "3.14", "3.14 of conda", "3.9")
    with pytest.raises(SystemExit, match=r"Install Python 3\.13"):
        start.prepare("")
    assert (machine.made, machine.downloads) == (["3.14"], [])
    assert not start.ENVIRONMENT.exists()


def test_windows_is_told_which_installer_to_take(start):
    start.WINDOWS = True
    assert "Windows installer (64-bit)" in start.what_to_install()


def test_a_python_is_fetched_only_as_a_last_resort(start, machine):
    start.fetch_with_conda = lambda: pytest.fail("there is one already")
    machine.has("3.14", "3.11")
    start.prepare("")
    shutil.rmtree(start.ENVIRONMENT)
    start.fetch_with_conda = lambda: None
    start.fetch_with_uv = lambda: machine.python("3.13 of uv")
    machine.has("3.14")
    start.prepare("")
    assert machine.chosen == "3.13 of uv"


def test_another_missing_wheel_leads_to_the_next_python(start, machine):
    machine.without_numba = {"3.13"}
    machine.has("3.13", "3.12")
    start.prepare("")
    assert machine.chosen == "3.12"


def test_a_python_without_venv_does_not_rule_out_its_version(start, machine):
    machine.without_venv = {"3.11 of Debian"}
    machine.has("3.11 of Debian", "3.11 of Debian", "3.11")
    start.prepare("")
    assert machine.made == ["3.11 of Debian", "3.11"]


def test_a_missing_network_is_not_blamed_on_python(start, machine):
    machine.online = False
    machine.has("3.13", "3.12")
    with pytest.raises(SystemExit, match="Check the network"):
        start.prepare("")
    assert machine.made == ["3.13"]


def test_a_half_made_environment_is_made_anew(start, machine):
    machine.has("3.13", "3.12")
    machine.disk_is_full = True
    with pytest.raises(SystemExit, match="No space left"):
        start.prepare("")
    (start.ENVIRONMENT / "half a library").touch()
    machine.disk_is_full = False
    start.prepare("")
    assert machine.made == ["3.13", "3.13"]
    assert not (start.ENVIRONMENT / "half a library").exists()


@pytest.fixture
def ready(start, machine):
    machine.has("3.11")
    start.prepare("")
    machine.has("3.13")


def edit_dependencies(start):
    with (start.ROOT / "pyproject.toml").open("a") as file:
        file.write("# changed\n")


def test_a_ready_environment_needs_no_network(start, machine, ready):
    start.prepare("[dev]")
    machine.online = False
    start.prepare("")
    start.prepare("[dev]")
    assert machine.downloads == ["3.11", "3.11"]


def test_other_dependencies_are_installed_in_place_and_so_are_the_former_ones(start, machine, ready):
    edit_dependencies(start)
    start.prepare("")
    shutil.copy(bundle.ROOT / "pyproject.toml", start.ROOT)
    start.prepare("")
    assert (machine.made, machine.downloads) == (["3.11"], ["3.11"] * 3)


def test_an_update_without_network_keeps_the_environment(start, machine, ready):
    edit_dependencies(start)
    machine.online = False
    with pytest.raises(SystemExit, match="Check the network"):
        start.prepare("")
    assert start.works("pestgeo")


def test_an_update_that_outgrows_its_python_takes_another(start, machine, ready):
    edit_dependencies(start)
    machine.without_numba = {"3.11"}
    start.prepare("")
    assert machine.chosen == "3.13"


def test_an_environment_whose_python_is_gone_is_made_anew(start, machine, ready):
    machine.uninstalled = {"3.11"}
    start.prepare("")
    assert machine.chosen == "3.13"


def test_a_moved_environment_is_not_ready(start, machine, ready):
    moved = load(start.ROOT.rename(start.ROOT.with_name("elsewhere")))
    moved.run = lambda command: (True, "")
    assert not moved.works("pip")


@needs_scripts
def test_a_linked_environment_is_never_emptied(start, machine, tmp_path):
    (tmp_path / "theirs").mkdir()
    (tmp_path / "theirs" / "installed-0").touch()
    start.ENVIRONMENT.symlink_to(tmp_path / "theirs")
    with pytest.raises(SystemExit, match="Cannot remove"):
        start.remove(start.ENVIRONMENT)
    assert (tmp_path / "theirs" / "installed-0").exists()


def test_only_one_start_sets_up_at_a_time(start):
    with start.alone():
        second = (start.ROOT / ".venv.lock").open("ab")
        assert not start.try_lock(second.fileno())
    with second:
        assert start.try_lock(second.fileno())


def test_a_real_python_is_described_and_anything_else_is_not(start, tmp_path):
    python = start.describe([sys.executable])
    assert python.version == sys.version_info[:2]
    assert start.describe([python.path]) == python
    assert start.describe([str(tmp_path / "python")]) is None
    assert start.describe([sys.executable, "-c", "print('Python was not found')"]) is None


def test_pythons_are_found_on_path_and_in_pyenv(start, tmp_path, monkeypatch):
    for name in ("python3.12", "python.exe", "python3-config", "pythonw.exe", "python2.7"):
        (tmp_path / name).touch()
    (tmp_path / "versions" / "3.12.1").mkdir(parents=True)
    monkeypatch.setenv("PATH", os.pathsep.join([str(tmp_path), str(tmp_path / "missing")]))
    monkeypatch.setenv("PYENV_ROOT", str(tmp_path))
    assert {Path(path).name for (path,) in start.on_path()} == {"python3.12", "python.exe"}
    assert [str(start.python_in(tmp_path / "versions" / "3.12.1"))] in start.in_known_folders()


@pytest.mark.parametrize(
    "listing",
    [
        " -V:3.14 *        Python 3.14 (64-bit)\r\n -V:3.12          Python 3.12 (64-bit)\r\n -V:2.7",
        "Installed Pythons found by py Launcher for Windows\n -3.14-64 *\n -3.12-64\n -2.7-32",
    ],
)
def test_the_launcher_is_asked_for_its_pythons(start, monkeypatch, listing):
    start.WINDOWS, start.run = True, lambda command, timeout: (True, listing)
    monkeypatch.setattr(shutil, "which", lambda name: name)
    assert start.from_launcher() == [["py", "-3.12"], ["py", "-3.14"]]


@needs_scripts
def test_conda_fetches_from_conda_forge_alone(start, tmp_path, monkeypatch):
    conda, python = tmp_path / "conda", start.python_in(start.FETCHED)
    make = f'mkdir -p "{python.parent}"; ln -s "{os.path.realpath(sys.executable)}" "{python}"'
    conda.write_text(f'#!/bin/sh\necho "$@" > "{tmp_path}/asked"\n{make}\n', encoding="utf-8")
    conda.chmod(0o755)
    monkeypatch.setenv("MAMBA_EXE", str(conda))
    assert start.fetch_with_conda().path == str(python)
    asked = (tmp_path / "asked").read_text(encoding="utf-8")
    assert "--override-channels --channel conda-forge python=3.13" in asked
    conda.write_text("#!/bin/sh\nexit 1\n")
    assert start.fetch_with_conda() is None


def test_a_command_runs_in_the_users_folder_untouched_by_what_lies_there(start, tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    venv.create(start.ENVIRONMENT, symlinks=os.name != "nt")
    libraries = sysconfig.get_path("purelib", "venv", vars={"base": start.ENVIRONMENT})
    Path(libraries, "_pestgeo.pth").write_text(str(start.ROOT), encoding="utf-8")
    start.link_relatively()
    start.write_stamp("")
    (start.ROOT / "pestgeo.py").write_text("import csv, sys; open(sys.argv[1], 'w').close(); sys.exit(3)")
    (tmp_path / "csv.py").write_text("raise SystemExit('the script of a user')")
    assert start.is_ready("")
    run = subprocess.run([sys.executable, start.ROOT / "start.py", "été 2025"], cwd=tmp_path)
    assert run.returncode == 3
    assert (tmp_path / "été 2025").exists()


def test_an_old_python_can_read_it():
    source = (bundle.ROOT / "start.py").read_text(encoding="ascii")
    ast.parse(source, feature_version=(3, 6))
    assert "__future__" not in source


def test_the_wheel_that_it_looks_for_is_still_needed(start):
    needed = {Requirement(line).name for line in importlib.metadata.requires("snakemake")}
    assert start.LAST_WHEEL in needed
