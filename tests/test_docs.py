"""The manual's examples run, and it leaves out no key, option or public name."""

import importlib
import re
import shlex
import shutil

import pytest
import yaml

from pestgeo import bundle
from pestgeo.config.load import config_from, known_keys
from pestgeo.config.root import Config
from tests.releases.surface import COMMANDS, PACKAGES, options_of

PAGES = {
    path.name: path for path in [bundle.ROOT / "README.md", *sorted((bundle.ROOT / "docs").glob("*.md"))]
}
TEXT = {name: path.read_text(encoding="utf-8") for name, path in PAGES.items()}
MANUAL = "\n".join(TEXT.values())
CODE_WORDS = set(re.findall(r"[\w-]+", " ".join(re.findall(r"```.*?```|`[^`]+`", MANUAL, re.DOTALL))))


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", TEXT[page], re.DOTALL | re.MULTILINE)


def pages_with(language):
    return [page for page in PAGES if blocks(page, language)]


@pytest.mark.parametrize("page", pages_with("python"))
def test_python_examples_run(page, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    if any("pestgeo-demo" in block for block in blocks(page, "python")):
        results = request.getfixturevalue("example_results")
        shutil.copytree(results, "pestgeo-demo", ignore=shutil.ignore_patterns(".pestgeo"))
    names = {}
    for block in blocks(page, "python"):
        exec(compile(block, page, "exec"), names)


@pytest.mark.parametrize("page", pages_with("yaml"))
def test_configuration_examples_are_valid(page):
    basics = {"surveys": "surveys.csv", "host": {"path": "pine.tif", "units": "m3_per_ha"}}
    for block in blocks(page, "yaml"):
        keys = yaml.safe_load(block)
        assert config_from(basics | keys, PAGES[page]).model_fields_set >= keys.keys()


def test_commands_in_examples_have_the_options_shown():
    lines = re.findall(r"^pestgeo (\w.*)", MANUAL.replace("\\\n", ""), re.MULTILINE)
    shown = [shlex.split(line, comments=True) for line in lines if line.split()[0] in COMMANDS]
    assert {name for name, *_ in shown} == set(COMMANDS)
    for name, *words in shown:
        options = {word.partition("=")[0] for word in words if re.fullmatch(r"--\S+", word)}
        assert options <= options_of(name) | {"--help"}, name


def test_every_option_is_described():
    assert {option for name in COMMANDS for option in options_of(name)} - CODE_WORDS == set()


def test_every_key_is_described():
    assert [".".join(key) for key in known_keys(Config) if key[-1] not in CODE_WORDS] == []


@pytest.mark.parametrize("package", PACKAGES)
def test_every_public_name_is_described(package):
    module = importlib.import_module(package)
    assert set(module.__all__) - CODE_WORDS == set()
    assert all(getattr(module, name).__doc__ for name in module.__all__)


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", TEXT[page]):
        file, _, anchor = link.partition("#")
        target = PAGES[page].parent / (file or page)
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", TEXT[target.name], re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


def test_the_readme_leads_to_every_page():
    assert [page for page in PAGES if page != "README.md" and f"docs/{page}" not in TEXT["README.md"]] == []


def test_the_tests_that_the_manual_names_exist():
    named = re.findall(r"`(tests/[\w/]+\.py)::(\w+)`", MANUAL)
    assert len(named) > 30
    for file, test in named:
        assert f"def {test}(" in (bundle.ROOT / file).read_text(encoding="utf-8"), test
