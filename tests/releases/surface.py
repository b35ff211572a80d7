"""Every name that users may rely on. ``python -m tests.releases.surface`` prints them, for a release."""

import importlib
import inspect

import typer

from pestgeo.cli.app import app
from pestgeo.config.load import known_keys
from pestgeo.config.root import Config

COMMANDS = typer.main.get_command(app).commands
PACKAGES = [
    f"pestgeo{part}" for part in ("", ".spread", ".forecast", ".control", ".monitoring", ".eradication")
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


def options_of(command):
    return {option for given in COMMANDS[command].params for option in given.opts if option.startswith("--")}


def surface():
    """Each key, command, function and class, with its options or arguments."""
    found = {f"key {'.'.join(key)}": [] for key in known_keys(Config)}
    found |= {f"command {name}": sorted(options_of(name)) for name in COMMANDS}
    for package in map(importlib.import_module, PACKAGES):
        for name in package.__all__:
            value = getattr(package, name)
            made_by_users = name not in MADE_BY_PESTGEO
            found[f"{package.__name__}.{name}"] = (
                list(inspect.signature(value).parameters) if made_by_users else []
            )
    return found


if __name__ == "__main__":
    for name, parts in surface().items():
        print(f"{name}: {' '.join(parts)}".strip())
