"""What the source may import."""

import ast
import re
import subprocess
import sys
import tomllib
from importlib import metadata

from pestgeo import bundle

#: A part imports from its own level and those before it. Modules that are not named here come first.
LEVELS = (
    {"spread"},
    {"forecast"},
    {"control", "monitoring", "eradication"},
    {"config"},
    {"ingest", "export", "example"},
    {"stages", "runner", "cli", "__main__"},
)
LEVEL = {part: level for level, parts in enumerate(LEVELS, start=1) for part in parts}
#: Runs in QGIS's Python, not in ours.
QGIS_SCRIPT = "run_pestgeo.py"


def imports():
    """Each source file, with each module that it imports."""
    for path in bundle.PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((path, f"{node.module}.{alias.name}") for alias in node.names)


def test_imports_run_one_way():
    upward = [
        (path.relative_to(bundle.PACKAGE).as_posix(), module)
        for path, module in imports()
        if module.startswith("pestgeo.")
        and LEVEL.get(module.split(".")[1], 0)
        > LEVEL.get(path.relative_to(bundle.PACKAGE).parts[0].removesuffix(".py"), 0)
    ]
    assert upward == []


def test_every_library_that_is_imported_is_declared():
    project = tomllib.loads((bundle.ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    declared = {re.match(r"[\w-]+", requirement)[0] for requirement in project["dependencies"]}
    # Each of these is pinned by a declared library, whose interface it is part of.
    declared |= {"distributed", "pydantic-core"}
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
