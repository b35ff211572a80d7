"""Rasters in folders and archives: every file is accounted for, and none is altered."""

import gzip
import os
import shutil
import sqlite3
import struct
import tarfile
import tempfile
from contextlib import closing

import dask
import numpy as np
import pytest
import rasterio.shutil
from affine import Affine

from pestgeo.errors import InputError
from pestgeo.files.paths import hashes_within, input_hashes
from tests.inputs import GRID, block, features, host_of, write, write_raster, write_zip

RAMP = np.arange(400, dtype="float32").reshape(GRID.shape) + 1
FORMATS = {
    ".tif": "GTiff", ".img": "HFA", ".asc": "AAIGrid", ".txt": "AAIGrid", ".flt": "EHdr", ".bip": "ENVI",
    ".dat": "ENVI", "": "ENVI", ".rst": "RST", ".sdat": "SAGA", ".grd": "RRASTER", ".nc": "netCDF",
    ".gpkg": "GPKG", ".ers": "ERS",
}  # fmt: skip


def per_ha(path, **keys):
    return host_of(path, grid={"crs": GRID.crs}, crs=GRID.crs, **keys)[0].stems / 6.25


def saved(path, values=RAMP, column=0, driver=None, **options):
    first = write_raster(
        path.parent.parent / "first.tif", values, GRID.transform @ Affine.translation(column, 0)
    )
    path.parent.mkdir(exist_ok=True)
    rasterio.shutil.copy(first, path, driver=driver or FORMATS[path.suffix], **options)
    return path


def tiles(folder, suffix=".tif"):
    saved(folder / "tiles" / "a.tif", RAMP[:, :10])
    return saved(folder / "tiles" / f"b{suffix}", RAMP[:, 10:], 10).parent


def given(folder, how):
    if how == "tar":
        with tarfile.open(folder.with_suffix(".tar.gz"), "w:gz") as archive:
            archive.add(folder, "tiles")
        return folder.with_suffix(".tar.gz")
    return {"folder": folder, "pattern": folder / "*"}.get(how) or write_zip(
        folder.with_suffix(".zip"), folder
    )


def compressed(path):
    packed = write(path.with_name(f"{path.name}.gz"), gzip.compress(path.read_bytes()))
    path.unlink()
    return packed


WAYS = ["folder", "pattern", "zip", "tar"]


@pytest.mark.parametrize("how", WAYS)
@pytest.mark.parametrize("suffix", FORMATS)
def test_a_tile_of_any_format(tmp_path, suffix, how):
    path = given(tiles(tmp_path, suffix), how)
    before = hashes_within(tmp_path)
    np.testing.assert_allclose(per_ha(path), RAMP, rtol=1e-5)
    assert hashes_within(tmp_path) == before


@pytest.mark.parametrize("suffix", [".tif", ".asc", ".flt"])
def test_compressed_rasters_with_their_side_cars(tmp_path, suffix, monkeypatch):
    path = compressed(saved(tmp_path / "host" / f"pine{suffix}"))
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    before = hashes_within(tmp_path)
    for host in (path, path.parent):
        np.testing.assert_allclose(per_ha(host), RAMP, rtol=1e-5)
    assert hashes_within(tmp_path) == before
    assert set(input_hashes(path)) == set(path.parent.iterdir())


@pytest.mark.parametrize("how", WAYS)
@pytest.mark.parametrize("factor", [1, 2])
def test_a_vrt_with_its_sources(tmp_path, how, factor):
    source = saved(tmp_path / "tiles" / "a.tif")
    rasterio.shutil.copy(source, vrt := source.with_name("pine.vrt"), driver="VRT")
    if factor != 1:
        text = vrt.read_text().replace("</SimpleSource>", "<ScaleRatio>2</ScaleRatio></SimpleSource>")
        vrt.write_text(text.replace("SimpleSource", "ComplexSource"))
    np.testing.assert_allclose(per_ha(given(source.parent, how)), RAMP * factor, rtol=1e-5)


@pytest.mark.parametrize("how", WAYS)
def test_what_is_no_raster_is_named_once(tmp_path, how):
    folder = tiles(tmp_path)
    others = ["README", "licence.txt", "a.qml", "a.tfw", "a.tif.bak", "index.csv", "gone.tif.aux.xml"]
    for name in others:
        write(folder / name, "1 2 3")
    write_raster(folder / "map.png", np.zeros((3, 20, 20), "uint8"), driver="PNG")
    write_raster(folder / "preview.tif", np.zeros((3, 20, 20), "uint8"))
    write(folder / "outline.gpkg", features([block(0, 0)]))
    host, notes = host_of(given(folder, how))
    np.testing.assert_allclose(host.stems / 6.25, RAMP, rtol=1e-5)
    (line,) = notes.assumptions
    assert all(name in line for name in [*others, "map.png", "preview.tif", "outline.gpkg"])


@pytest.mark.parametrize("how", WAYS)
@pytest.mark.parametrize(
    "name", ["c.hdr", "c.tfw", "c.flt", "c.7z", "c.tif.part", "c.tif", "c.tif.gz", "c.gpkg"]
)
def test_a_missing_or_unreadable_tile_stops_the_run(tmp_path, name, how):
    write(tiles(tmp_path) / name, "ncols 10")
    with pytest.raises(InputError, match=name):
        host_of(given(tmp_path / "tiles", how))


@pytest.mark.parametrize("behind_vrt", [False, True])
@pytest.mark.parametrize(
    ("suffix", "options"),
    [
        *((suffix, {}) for suffix in (".tif", ".flt", ".dat", ".rst", ".sdat", ".nc")),
        (".nc", {"FORMAT": "NC2"}),
        (".pix", {"driver": "PCIDSK"}),
        (".map", {"driver": "PCRaster", "PCRASTER_VALUESCALE": "VS_SCALAR"}),
    ],
)
def test_a_raster_that_is_cut_short(tmp_path, suffix, options, behind_vrt):
    file = path = saved(tmp_path / "host" / f"pine{suffix}", **options)
    if behind_vrt:
        rasterio.shutil.copy(file, path := file.with_name("all.vrt"), driver="VRT")
    np.testing.assert_allclose(per_ha(path), RAMP, rtol=1e-5)
    os.truncate(file, file.stat().st_size - 200)
    with pytest.raises(InputError, match=r"cut short|cannot be read"):
        per_ha(path)


def test_a_temporary_copy_is_not_sent_to_a_cluster(tmp_path):
    def elsewhere(*_, **__):
        raise AssertionError("A worker cannot see this machine's temporary folder.")

    path = compressed(saved(tmp_path / "host" / "pine.tif"))
    with dask.config.set(scheduler=elsewhere):
        host, _ = host_of(path, grid={"cell_size": 12.5})
    np.testing.assert_allclose(host.stems[::20, ::20] * 64, RAMP, rtol=1e-5)


def esri_grid(folder, codes):
    """One block of 32-bit integers, with an attribute table in which STEMS is 100 times the value."""
    rows, columns = codes.shape
    sizes = struct.pack(">ii232xdd16xiiiii", 1, 0, 250, 250, 1, 1, columns, 1, rows)
    write(folder / "hdr.adf", b"GRID1.2".ljust(16, b"\0") + sizes)
    write(folder / "dblbnd.adf", struct.pack(">4d", *GRID.bounds))
    write(folder / "sta.adf", struct.pack(">4d", 1, 3, 2, 1))
    block = b"\x20\x00" + codes.astype(">i4").tobytes()
    start = bytes.fromhex("0000270afffffc14").ljust(24, b"\0")
    write(folder / "w001001x.adf", start + struct.pack(">i72xii", 54, 50, len(block) // 2))
    write(folder / "w001001.adf", start + bytes(76) + struct.pack(">h", len(block) // 2) + block)
    write(folder / "vat.adf", np.array([[code, 1, 100 * code] for code in (1, 2, 3)], ">i4").tobytes())
    entry = (
        f"{folder.name.upper()}.VAT".ljust(32).encode()
        + b"ARC0000 "
        + struct.pack(">hh18xhi10x", 3, 12, 0, 3)
    )
    write(folder.parent / "info" / "arc.dir", (entry + b"XX").ljust(380, b"\0"))
    write(folder.parent / "info" / "arc0000.dat", f"../{folder.name}/vat.adf".ljust(80))
    fields = [
        name.ljust(16)
        + struct.pack(">14h70xh28x", 4, -1, 1 + 4 * place, 4, -1, 10, -1, 5, 0, -1, -1, -1, -1, 0, place + 1)
        for place, name in enumerate([b"VALUE", b"COUNT", b"STEMS"])
    ]
    write(folder.parent / "info" / "arc0000.nit", b"".join(fields))
    return folder


@pytest.mark.parametrize("how", [*WAYS, "itself"])
def test_an_esri_grid_with_its_attribute_table(tmp_path, how):
    codes = RAMP % 3 + 1
    grid = esri_grid(tmp_path / "host" / "pine", codes)
    path = grid if how == "itself" else given(grid.parent, how)
    with pytest.raises(InputError, match=r"attribute table.*STEMS"):
        per_ha(path)
    np.testing.assert_allclose(per_ha(path, column="stems"), 100 * codes)
    assert grid.parent / "info" / "arc0000.nit" in input_hashes(grid)


def with_log(folder, statement):
    """A GeoPackage as it is while a program has it open, and a VRT of it."""
    path = saved(folder / "open" / "pine.gpkg")
    rasterio.shutil.copy(path, path.with_name("pine.vrt"), driver="VRT")
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("PRAGMA journal_mode=WAL")
        database.execute(statement)
        return shutil.copytree(path.parent, folder / "host", ignore=shutil.ignore_patterns("*-shm"))


@pytest.mark.parametrize("name", ["pine.gpkg", "pine.vrt", ""])
def test_a_log_that_changes_no_pixel(tmp_path, name):
    folder = with_log(tmp_path, "UPDATE gpkg_contents SET description = 'Pine'")
    before = hashes_within(folder)
    np.testing.assert_allclose(per_ha(folder / name), RAMP, rtol=1e-5)
    assert hashes_within(folder) == before
    assert folder / "pine.gpkg-wal" in input_hashes(folder / name)


@pytest.mark.parametrize("name", ["pine.gpkg", "pine.vrt", ""])
def test_a_log_that_changes_pixels(tmp_path, name):
    folder = with_log(tmp_path, "DELETE FROM pine")
    before = hashes_within(folder)
    with pytest.raises(InputError, match=r"pine\.gpkg-wal"):
        host_of(folder / name)
    assert hashes_within(folder) == before


def test_a_journal_and_a_table_named_in_a_vrt(tmp_path):
    path = saved(tmp_path / "host" / "pine.gpkg")
    rasterio.shutil.copy(path, vrt := path.with_name("pine.vrt"), driver="VRT")
    vrt.write_text(vrt.read_text().replace('"1">pine.gpkg<', f'"0">GPKG:{path}:pine<'))
    write(path.with_name("pine.gpkg-journal"), bytes.fromhex("d9d505f920a163d7") + bytes(1000))
    before = hashes_within(path.parent)
    np.testing.assert_allclose(per_ha(vrt), RAMP, rtol=1e-5)
    assert hashes_within(path.parent) == before
