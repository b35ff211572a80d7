"""What the source may import."""

import ast
import functools
import re
import subprocess
import sys
import tomllib
from importlib import metadata

from pestgeo import bundle

#: A part imports from itself and from the rows before it. Modules that are not named here come first.
ROWS = (
    {"geometry"},
    {"files", "gridding"},
    {"spread", "weather"},
    {"forecast"},
    {"control.search", "monitoring", "eradication"},
    {"control.response", "control.planning"},
    {"control.savings"},
    {"config"},
    {"ingest", "export", "example"},
    {"stages"},
    {"runner"},
    {"cli"},
    {"__main__"},
)
ROW = {part: row for row, parts in enumerate(ROWS, start=1) for part in parts}
SCIENCE = ("spread", "weather", "forecast", "control", "monitoring", "eradication")
#: Runs in QGIS's Python, not in ours.
QGIS_SCRIPT = "run_pestgeo.py"


@functools.cache
def imports():
    """Each source file, with each module that it imports."""
    return [
        (path, f"{node.module}.{alias.name}" if isinstance(node, ast.ImportFrom) else alias.name)
        for path in bundle.PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Import | ast.ImportFrom)
        for alias in node.names
    ]


def between_parts():
    """Each part that imports another, with that other."""

    def part_of(names):
        return next((part for part in (".".join(names[:2]), names[0]) if part in ROW), "")

    pairs = {
        (part_of(path.relative_to(bundle.PACKAGE).with_suffix("").parts), part_of(module.split(".")[1:]))
        for path, module in imports()
        if module.startswith("pestgeo.")
    }
    return {(one, other) for one, other in pairs if other not in (one, "")}


def test_imports_run_one_way():
    assert ("runner", "stages") in between_parts()
    assert {(one, other) for one, other in between_parts() if ROW[other] >= ROW.get(one, 0)} == set()


def test_every_folder_has_its_row():
    folders = {path.parent.name for path in bundle.PACKAGE.glob("*/__init__.py")}
    # `dataset` is among the shared values, whose methods call it.
    assert folders - {"dataset"} == {part.partition(".")[0] for part in ROW} - {"__main__"}


def test_the_science_and_the_gridding_open_no_file():
    assert not {one for one, other in between_parts() if other == "files" and one.startswith(SCIENCE)}
    openers = {"rasterio", "pyogrio", "geopandas", "pathlib"}
    assert not [
        path
        for path, module in imports()
        if path.parent.name == "gridding" and module.split(".")[0] in openers
    ]


def test_every_library_that_is_imported_is_declared():
    project = tomllib.loads((bundle.ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    declared = {re.match(r"[\w-]+", requirement)[0] for requirement in project["dependencies"]}
    # Each of these is pinned by a declared library, whose interface it is part of.
    declared |= {"distributed", "pydantic-core", "snakemake-interface-executor-plugins"}
    distributions = metadata.packages_distributions()
    used = {module.partition(".")[0] for path, module in imports() if path.name != QGIS_SCRIPT}
    undeclared = [
        package
        for package in used - sys.stdlib_module_names - {"pestgeo"}
        if not declared & {name.lower().replace("_", "-") for name in distributions[package]}
    ]
    assert undeclared == []


def test_planning_a_run_loads_no_heavy_library():
    """An unchanged rerun and `--help` are quick only as long as this holds."""
    probe = "import sys, pestgeo.cli.app, pestgeo.runner.launch; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True, check=True).stdout
    assert not set(loaded.split()) & {"scipy", "pandas", "numba", "rasterio", "matplotlib", "dask"}
