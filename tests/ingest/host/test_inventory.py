"""Inventories that overlap, hold codes, or are too large to load whole."""

import numpy as np
import pytest

from pestgeo.errors import InputError
from pestgeo.files import limits
from tests.inputs import block, features, host_of, with_domain, write

STANDS = [block(row, column) for row in range(20) for column in range(20)]


def test_layers_that_disagree_about_the_same_stands_are_refused(tmp_path):
    path = write(tmp_path / "inventory.gpkg", features(STANDS, sph=700), layer="lodgepole")
    write(path, features(STANDS[:200], sph=700), layer="copy")
    assert np.allclose(host_of(path, column="sph")[0].stems, 700 * 6.25)
    write(path, features(STANDS[:200], sph=100), layer="jack")
    with pytest.raises(InputError, match=r"'jack'.*overlap"):
        host_of(path, column="sph")
    assert np.allclose(host_of(path, column="sph", layer="lodgepole")[0].stems, 700 * 6.25)


def test_a_coded_domain_gives_the_amounts(tmp_path):
    stands = features(STANDS[:2], sph=[1, 2])
    path = with_domain(tmp_path / "a.gpkg", stands, "sph", {1: "0-400", 2: "Dense (400-1200)"})
    assert host_of(path, column="sph")[0].stems.ravel() == pytest.approx([200 * 6.25, 800 * 6.25])
    with pytest.raises(InputError, match="codes of classes"):
        host_of(with_domain(tmp_path / "b.gpkg", stands, "sph", {1: "Open", 2: "Dense"}), column="sph")


def test_a_large_inventory_is_read_only_around_the_study_area(tmp_path, monkeypatch):
    far = [block(row, 400 + column) for row in range(5) for column in range(20)]
    path = write(tmp_path / "inventory.gdb", features(STANDS + far, sph=[*range(100, 500), *[-5] * 100]))
    write(tmp_path / "area.gpkg", features([block(2.5, 2.5, 5, 5)]))
    monkeypatch.setattr(limits, "BATCH_RECORDS", 20)
    stems = host_of(path, column="sph", study_area="area.gpkg")[0].stems
    assert stems == pytest.approx(6.25 * np.arange(100, 500).reshape(20, 20)[2:8, 2:8])
