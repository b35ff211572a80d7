import pytest

from pestgeo.config.load import load_config
from pestgeo.errors import InputError

BASICS = "surveys:\n  - path: forêt.csv\nhost:\n  path: pine.tif\n  units: percent\n"


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "north.yaml").write_bytes(text.encode(encoding))
    return load_config(tmp_path / "north.yaml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_defaults_and_paths_follow_the_file_however_it_is_saved(tmp_path, encoding):
    config = load(tmp_path, BASICS.replace("\n", "\t\r\n").replace("  ", "\xa0 "), encoding)
    assert (config.name, config.output) == ("north", tmp_path / "results")
    assert config.surveys[0].path == tmp_path / "forêt.csv"


def test_values_mean_what_they_seem_to(tmp_path):
    config = load(tmp_path, BASICS + "name: no\nseed: 010\noutput: a\\new\nmanagement: {budget: 1e5}\nmodel:")
    assert (config.name, config.seed, config.management.budget) == ("no", 10, 100_000)
    assert config.output == tmp_path / "a" / "new"


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("managment: {budget: 1}", "unknown key `managment`. Did you mean `management`"),
        ("management: {budjet: 1}", "unknown key `management.budjet`. Did you mean `budget`"),
        ("cell_size: 100", "Did you mean `grid.cell_size`"),
        ("management:\n  budget: 144,000", "`management.budget` is '144,000', but should be a plain number"),
        ("management: {budget: 144,000}", "`management` has a number with a comma"),
        ("management: {budget: .nan}", "management.budget"),
        ("management: {detection: true}", "`management.detection`: true is not a number"),
        ("seed: -1", "`seed` is -1"),
        ("seed: 1\nseed: 2", "line 7: the key `seed` stands twice"),
        ('output: "C:\\temp\\new"', "line 6: a backslash inside double quotes"),
        ("grid:\n\tcell_size: 100", "line 7: the line has a tab"),
        ("study_area: *.shp", "needs quotes"),
        ("covariates: {snow: {path: snow_{year}.tif}}", "a path with {year} needs quotes"),
        ("grid: 250", "`grid` is 250, but should be a group"),
    ],
)
def test_a_fault_is_named(tmp_path, more, message):
    with pytest.raises(InputError) as error:
        load(tmp_path, BASICS + more)
    assert message in str(error.value)
    assert "north.yaml" in str(error.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [("", "no `key: value` lines"), ("\x00\x01", "not a YAML"), ("surveys: a.csv", "`host` is missing")],
)
def test_a_file_that_is_no_configuration(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)


def test_any_name_gives_a_usable_file_name(tmp_path):
    assert load(tmp_path, BASICS + "name: '../Forêt <A&B>'").file_stem == "_Forêt _A&B_"


@pytest.mark.parametrize(("name", "encoding"), [("Сосна", "cp1251"), ("アカマツ", "cp932")])
def test_another_code_page_is_not_taken_for_a_western_one(tmp_path, name, encoding):
    with pytest.raises(InputError, match=r"line 6.*UTF-8"):
        load(tmp_path, BASICS.replace("ê", "e") + f"name: {name}", encoding)
