"""Green and grey attack, other pests, other hosts and other damage are never mapped as red pine."""

import pytest

from pestgeo.errors import InputError
from tests.inputs import SPOTS, TREES, csv, points, read, rows_of, table, write, write_workbook

#: Without the second record.
LESS_ONE = {2011: {21: 4, 130: 25}, 2012: TREES[2012]}


def odd_one(usual, odd):
    return [usual, odd, usual, usual, usual]


def survey(tmp_path, **columns):
    return write(tmp_path / "survey.csv", csv(**columns))


@pytest.mark.parametrize("column", ["att_stage", "Attack Stage", "status", "Condition"])
def test_green_attack_is_kept_apart(tmp_path, column):
    found = read(survey(tmp_path, **{column: ["RED", "green attack", "", "Grey", "fader"]}))
    assert found.trees == {2011: {21: 4, 130: 25}, 2012: {377: 1500}}
    assert found.account.years.green_trees.tolist() == [11, 0]


@pytest.mark.parametrize(
    "labels",
    [
        ("Red attack", "Grey attack"),
        ("", "green-attack"),
        ("Red tops", "Old dead"),
        ("rouge", "attaque verte"),
    ],
)
def test_stages_that_are_spelt_out_under_any_heading(tmp_path, labels):
    assert read(survey(tmp_path, kind=odd_one(*labels))).trees == LESS_ONE


@pytest.mark.parametrize(
    "labels",
    [
        ("Red", "Green"),
        ("Reds", "Gray"),
        ("R", "G"),
        ("RA", "GA"),
        ("Red", "Old grey"),
        ("by the road", "Green attack"),
    ],
)
def test_what_may_be_stages_is_refused_until_settled(tmp_path, labels):
    path = survey(tmp_path, kind=odd_one(*labels))
    with pytest.raises(InputError, match=r"columns: \{stage: kind\}"):
        read(path)
    assert read(path, columns={"stage": []}).trees == TREES
    assert read(path, where=f"kind = '{labels[0]}'").trees == LESS_ONE


def test_a_stage_that_could_be_green_or_grey_is_refused(tmp_path):
    with pytest.raises(InputError, match="'G' is not an attack stage"):
        read(survey(tmp_path, att_stage=list("RRGRR")))


def test_a_count_that_includes_green_trees_is_refused(tmp_path):
    green = [0, 11, 0, 0, 0]
    path = survey(tmp_path, Red=SPOTS.num_trees - green, num_green=green)
    with pytest.raises(InputError, match=r"sum of Red, num_green.*count: Red"):
        read(path)
    assert read(survey(tmp_path, num_green=green)).trees == TREES


@pytest.mark.parametrize("name", ["Green attack", "Greys 2011", "MPB_green", "Spruce beetle", "IBS_2011"])
def test_a_sheet_named_for_other_trees_is_refused(tmp_path, name):
    header, *rows = rows_of(table())
    path = write_workbook(
        tmp_path / "survey.xlsx", MPB=[header, rows[0], *rows[2:]], **{name: [header, rows[1]]}
    )
    with pytest.raises(InputError, match=f"sheet '{name}'.*leave_out"):
        read(path)
    assert read(path, leave_out=name).trees == LESS_ONE


@pytest.mark.parametrize("name", ["Green Lake", "Spruce Grove", "Red and grey"])
def test_a_sheet_named_for_a_place_is_read(tmp_path, name):
    assert read(write_workbook(tmp_path / "survey.xlsx", **{name: rows_of(table())})).trees == TREES


@pytest.mark.parametrize("preset", [None, "bc-aos", "alberta"])
@pytest.mark.parametrize(
    "labels",
    [
        ("IBM", "IBS"),
        ("MPB", "Spruce beetle"),
        ("11006", "11050"),
        ("Mountain pine beetle", "Fire"),
        ("MPB", "Not MPB"),
    ],
)
def test_other_pests_under_any_heading_are_refused_until_chosen(tmp_path, preset, labels):
    path = survey(tmp_path, kind=odd_one(*labels))
    with pytest.raises(InputError, match=r"columns: \{pest: kind\}"):
        read(path, preset=preset)
    assert read(path, preset=preset, columns={"pest": "kind"}, pests=labels[0]).trees == LESS_ONE
    assert read(path, preset=preset, where=f"kind = '{labels[0]}'").trees == LESS_ONE
    assert read(path, preset=preset, pests="all").trees == TREES


def test_pests_are_compared_between_files_and_known_by_any_name(tmp_path):
    write(tmp_path / "a.csv", table(pest=["MPB", "IBM", "Mountain Pine Beetle", "", ""])[:3].to_csv())
    assert read(tmp_path / "a.csv").totals == read(tmp_path / "a.csv", pests="IBM").totals == {2011: 40}
    write(tmp_path / "b.csv", table(agent="IBS")[3:].to_csv())
    assert read(tmp_path / "b.csv").totals == {2012: 1506}
    with pytest.raises(InputError, match=r"b\.csv.*other pests"):
        read(tmp_path / "*.csv")


def test_a_preset_without_its_pest_column(tmp_path):
    found = read(survey(tmp_path, SPP="PL"), preset="bc-aos")
    assert found.trees == TREES
    assert "no column of pests" in found.warnings
    assert not read(survey(tmp_path, kind="IBM"), preset="bc-aos").warnings
    for columns in ({"kind": "IBS"}, {"SPP": "SX"}, {"HOST": odd_one("lodgepole pine", "Douglas-fir")}):
        with pytest.raises(InputError, match="other pests"):
            read(survey(tmp_path, **columns), preset="bc-aos")


@pytest.mark.parametrize("labels", [("Pl", "Sw"), ("Lodgepole pine", "White spruce")])
def test_other_hosts_are_refused_unless_the_pest_is_given(tmp_path, labels):
    with pytest.raises(InputError, match="hosts other than pine"):
        read(survey(tmp_path, species=odd_one(*labels)))
    assert read(survey(tmp_path, species=odd_one(*labels), pest="MPB")).trees == TREES


@pytest.mark.parametrize(
    "names", [("DAMAGE_TYPE_CODE", 2, 13), ("DAMAGE_TYP", 2, 13), ("DAMAGE_TYPE", "Mortality", "Topkill")]
)
def test_the_forest_services_other_damage_is_left_out(tmp_path, names):
    column, *labels = names
    path = write(tmp_path / "ids.gpkg", points(DCA_CODE=11006, **{column: odd_one(*labels)}))
    found = read(path, preset="usfs-ids")
    assert (found.trees, found.left_out) == (LESS_ONE, {"damage other than mortality": 1})
    assert read(path, preset="usfs-ids", damage_types="all").trees == TREES
    with pytest.raises(InputError, match=f"damage_types: \\[{labels[0]}\\]"):
        read(path)
    assert read(path, columns={"damage": column}, damage_types=labels[0]).trees == LESS_ONE


@pytest.mark.parametrize(
    "columns",
    [
        {"status": "checked", "flagging": odd_one("Red", "Green"), "crew": odd_one("Red", "Grey")},
        {"Area": odd_one("Green", "White"), "kind": ["Red", "Green", "Blue", "Red", "Red"]},
        {"notes": odd_one("MPB", "near the fire road"), "BEC": odd_one("IDF", "SBS")},
        {"leading_species": odd_one("Pl", "Sw"), "district": odd_one("Pine", "Cedar")},
        {"species": odd_one("Pl", "Pj"), "pest": odd_one("MPB", "unknown")},
        {"pest": odd_one("MPB", "MPB (suspected)"), "second_agent": odd_one("Ips", "Dwarf mistletoe")},
        {"species": "tanoak", "damage": "Defoliation", "site": [11006, 3, 4, 5, 6]},
    ],
)
def test_columns_that_only_look_alike_need_no_key(tmp_path, columns):
    found = read(survey(tmp_path, **columns))
    assert (found.trees, found.warnings) == (TREES, "")


def test_a_folder_or_a_title_of_green_attack_is_refused(tmp_path):
    write(tmp_path / "in" / "red" / "spots.csv", table()[:3].to_csv())
    write(tmp_path / "in" / "green_attack" / "spots.csv", table()[3:].to_csv())
    with pytest.raises(InputError, match="'green_attack' says"):
        read(tmp_path / "in")
    with pytest.raises(InputError, match="'Green attack' says"):
        read(write(tmp_path / "a.csv", f"{table()[:3].to_csv()}Green attack\n{table()[3:].to_csv()}"))
