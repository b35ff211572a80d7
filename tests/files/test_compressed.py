"""Compressed files and tar archives are read like any other."""

import bz2
import gzip
import lzma
import tarfile

import pytest

from pestgeo.errors import InputError
from pestgeo.files import limits
from pestgeo.files.tables.sheets import read_table
from tests.inputs import TREES, csv, points, read, write


@pytest.mark.parametrize(("suffix", "module"), [("gz", gzip), ("bz2", bz2), ("xz", lzma)])
@pytest.mark.parametrize("name", ["survey.csv", "survey.geojson", "survey.gpkg"])
def test_a_compressed_file_alone_or_in_a_folder(tmp_path, suffix, module, name):
    plain = write(tmp_path / name, csv() if name.endswith("csv") else points())
    path = write(tmp_path / "in" / f"{name}.{suffix}", module.compress(plain.read_bytes()))
    assert read(path).trees == read(path.parent).trees == TREES
    with pytest.raises(InputError, match="cannot be unpacked"):
        read(write(path, path.read_bytes()[:-20]))


def test_any_table_may_be_compressed(tmp_path, monkeypatch):
    path = write(tmp_path / "table.csv.gz", gzip.compress(csv().encode()))
    assert read_table(path).numbers("num_trees").sum() == 1546
    monkeypatch.setattr(limits, "MAX_TABLE_BYTES", 100)
    with pytest.raises(InputError, match="limits"):
        read_table(path)


@pytest.mark.parametrize(("name", "mode"), [("all.tar", "w"), ("all.tar.gz", "w:gz"), ("all.tgz", "w:gz")])
def test_a_tar_archive(tmp_path, name, mode):
    for year, spots in points().groupby("year"):
        write(tmp_path / "in" / f"{year}.shp", spots)
    with tarfile.open(tmp_path / name, mode) as archive:
        archive.add(tmp_path / "in", "../surveys")
    assert read(tmp_path / name).trees == TREES


def test_a_tar_archive_cut_between_two_files_is_refused(tmp_path):
    with tarfile.open(tmp_path / "all.tar", "w", format=tarfile.USTAR_FORMAT) as archive:
        for name in ("a.csv", "b.csv"):
            archive.add(write(tmp_path / name, csv()), name)
    with pytest.raises(InputError, match="cut short"):
        read(write(tmp_path / "all.tar", (tmp_path / "all.tar").read_bytes()[:1024]))
