"""All that users may rely on. ``python -m tests.releases.surface`` prints it, for a release."""

import importlib
import inspect
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
import pyogrio
import typer

from pestgeo import bundle
from pestgeo.cli.app import app
from pestgeo.config.load import _sections_in, known_keys
from pestgeo.config.root import Config
from tests.projects import contents, pestgeo

COMMANDS = typer.main.get_command(app).commands
PACKAGES = [
    f"pestgeo{part}"
    for part in ("", ".spread", ".forecast", ".control", ".monitoring", ".eradication", ".weather")
]
MADE_BY_PESTGEO = {
    "InputError",
    "PestgeoError",
    "Dynamics",
    "Hindcasts",
    "Kernel",
    "PublishedFit",
    "Roc",
    "ThetaPosterior",
}
WITHOUT_A_LANDSCAPE = [
    ("response", "--replicates", 20),
    ("traps", "simulated_traps.csv", "--diffusion", 2, "--shape", "circle", "--crs", "EPSG:3400"),
    ("synchrony", "simulated_plots.csv", "--crs", "EPSG:3400"),
    ("eradicate", "--experiment", "simulated_mating_experiment.csv"),
]


def options_of(command):
    return {option for given in COMMANDS[command].params for option in given.opts if option.startswith("--")}


def names():
    """Each key, command, function and class, with its options or arguments."""
    found = {f"key {'.'.join(key)}": [] for key in known_keys(Config)}
    found |= {f"command {name}": sorted(options_of(name)) for name in COMMANDS}
    return found | {name: list(parameters) for name, parameters in _public().items()}


def _public():
    return {
        f"{package.__name__}.{name}": (
            {} if name in MADE_BY_PESTGEO else inspect.signature(getattr(package, name)).parameters
        )
        for package in map(importlib.import_module, PACKAGES)
        for name in package.__all__
    }


def defaults():
    """Those that are plain values. A default section or dataclass has defaults of its own."""
    found = dict(_key_defaults(Config, ""))
    for name, command in COMMANDS.items():
        found |= {f"{name} {option.opts[0]}": option.default for option in command.params}
    for name, parameters in _public().items():
        found |= {f"{name} {each.name}": each.default for each in parameters.values()}
    found = {name: value.name if isinstance(value, Path) else value for name, value in found.items()}
    plain = {
        name: value for name, value in found.items() if isinstance(value, int | float | str | tuple | list)
    }
    return {
        f"default {name}": json.dumps(value).split() for name, value in plain.items() if value not in ((), [])
    }


def _key_defaults(model, above):
    for name, field in model.model_fields.items():
        yield f"{above}{field.alias or name}", field.default
        for section in _sections_in(field.annotation):
            yield from _key_defaults(section, f"{above}{field.alias or name}.")


def rules(scratch):
    command = [sys.executable, "-m", "snakemake", "--list-rules", "--config", f"output={scratch}"]
    listed = subprocess.run(command, cwd=bundle.ROOT, capture_output=True, text=True, check=True).stdout
    return {f"rule {line.split()[0]}": [] for line in listed.splitlines()}


def files(command, folder):
    """Each result, with the columns of tables and layers, and the keys of summaries."""
    found = {}
    for name in sorted(contents(folder)):
        path, label = folder / name, f"file of {command} {name}"
        found[label] = list(pd.read_csv(path, nrows=0)) if path.suffix == ".csv" else []
        for layer, _ in pyogrio.list_layers(path) if path.suffix == ".gpkg" else ():
            found[f"{label} {layer}"] = list(pyogrio.read_info(path, layer=layer)["fields"])
        if name.endswith("summary.json"):
            found[label] = sorted(_keys(json.loads(path.read_bytes())))
    return found


def _keys(summary):
    for key, value in summary.items():
        yield key
        if isinstance(value, dict) and key != "inputs":
            yield from (f"{key}.{inner}" for inner in _keys(value))


def surface(example_results, scratch):
    found = names() | defaults() | rules(scratch / "rules") | files("demo", example_results)
    for command, *arguments in WITHOUT_A_LANDSCAPE:
        pestgeo(command, *arguments, "--output", scratch / command, cwd=bundle.ROOT / "data")
        found |= files(command, scratch / command)
    return found


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        pestgeo("demo", "--output", Path(folder, "demo"))
        for name, parts in surface(Path(folder, "demo"), Path(folder)).items():
            print(f"{name}: {' '.join(parts)}".strip())
