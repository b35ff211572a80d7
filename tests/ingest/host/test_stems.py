"""From volume to stems by a yield table or a named curve."""

import numpy as np
import pytest

from benchmarks.stem_curve import fitted, plots
from pestgeo.errors import InputError
from pestgeo.ingest.host.stems import NAMED_CURVES, read_yield_curve
from tests.inputs import GRID, host_of, write, write_raster

VOLUME = np.arange(2, 802, 2, dtype="float32").reshape(GRID.shape)


def test_a_yield_table_recovers_a_known_curve(tmp_path):
    def truth(volume):
        return 40 * volume**0.8 * np.exp(-0.004 * volume)

    rows = "".join(f"{volume};{truth(volume):.2f}\n".replace(".", ",") for volume in (0, 50, 100, 200, 400))
    write(tmp_path / "yield.csv", "Lodgepole pine\nVolume (m³/ha);Stems/ha\n" + rows)
    host, _ = host_of(write_raster(tmp_path / "pine.tif", VOLUME), units="m3_per_ha", yield_table="yield.csv")
    wanted = truth(np.clip(VOLUME, 50, 400)) * np.minimum(VOLUME / 50, 1)
    np.testing.assert_allclose(host.stems / GRID.cell_area_ha, wanted, rtol=1e-4)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("volume,stems\n100,500\n", "two different volumes"),
        ("volume,age\n100,50\n200,90\n", "no column 'stems_per_ha'"),
        ("volume,stems\n100,500\n200,\n", "row 3"),
        ("volume (ft3/acre),stems (per acre)\n1000,200\n2000,300\n", "per hectare"),
    ],
)
def test_a_useless_yield_table_is_refused(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read_yield_curve(write(tmp_path / "yield.csv", content))


def test_the_lodgepole_curve_is_that_of_the_real_plots(shared_data):
    every, curve = plots(), NAMED_CURVES["lodgepole"]
    stems = curve.stems_per_ha(every.volume.to_numpy())
    assert len(every) == 1153
    assert stems == pytest.approx(fitted(every).stems_per_ha(every.volume.to_numpy()), rel=1e-3)
    assert tuple((every.stems / stems).quantile([0.1, 0.9])) == pytest.approx(curve.scatter, abs=0.01)


def test_only_a_configuration_that_names_the_curve_has_it(tmp_path):
    # The plots' own means, in four classes of volume.
    volume = np.resize(np.float32([74, 151, 248, 449, 0]), GRID.shape)
    path = write_raster(tmp_path / "pine.tif", volume)
    curved, plain = (
        host_of(path, units="m3_per_ha", **keys)[0] for keys in ({"stem_curve": "lodgepole"}, {})
    )
    assert curved.stems[0, :5] / GRID.cell_area_ha == pytest.approx([500, 1000, 1400, 1550, 0], rel=0.06)
    np.testing.assert_allclose(plain.stems / GRID.cell_area_ha, volume / 0.25)


def test_pine_in_a_mixed_stand_has_its_share_of_the_stands_stems(tmp_path):
    total = write_raster(tmp_path / "total.tif", VOLUME)
    write_raster(tmp_path / "percent.tif", np.resize(np.float32([25, 100, 0, 60]), GRID.shape))
    pure, mixed = (
        host_of(total, units="m3_per_ha", stem_curve="lodgepole", **keys)[0]
        for keys in ({}, {"species": "percent.tif"})
    )
    np.testing.assert_allclose(mixed.stems, pure.stems * np.resize([0.25, 1, 0, 0.6], GRID.shape), rtol=1e-5)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"units": "percent"}, "units must be m3_per_ha"),
        ({"units": "m3_per_ha", "mean_stem_volume_m3": 0.3}, "not both"),
    ],
)
def test_the_curve_goes_with_volumes_alone(tmp_path, keys, cause):
    with pytest.raises(InputError, match=cause):
        host_of(write_raster(tmp_path / "pine.tif", VOLUME), stem_curve="lodgepole", **keys)
