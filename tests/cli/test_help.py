"""`--help` is for people who do not know Python's types."""

import re

import pytest
from typer.testing import CliRunner

from pestgeo.cli.app import app
from tests.releases.surface import COMMANDS


def help_of(*command):
    shown = CliRunner().invoke(app, [*command, "--help"])
    assert shown.exit_code == 0
    return " ".join(shown.output.split())


@pytest.mark.parametrize("command", [[], *([name] for name in COMMANDS)], ids=str)
def test_no_help_shows_a_type(command):
    assert not re.findall(r"[<>{}]|\b(?:bool|int|float|str|None|False|TEXT|INTEGER)\b", help_of(*command))


@pytest.mark.parametrize("command", COMMANDS)
def test_every_option_is_shown_with_what_it_takes(command):
    shown = help_of(command)
    for option in COMMANDS[command].params:
        if option.opts[0].startswith("--"):
            assert option.is_flag or option.metavar, option.name
            assert f"{', '.join(option.opts)} {option.metavar or option.help}" in shown


def test_help_says_what_is_required_and_what_the_defaults_are():
    assert "run [OPTIONS] CONFIG" in help_of("run")
    assert "[OPTIONS] [SETTINGS]" in help_of("eradicate")
    assert "round pitfall. Required." in help_of("traps") and "Default: results." in help_of("traps")
    assert "Default: all." in help_of("demo") and "Default: 0." in help_of("synchrony")
