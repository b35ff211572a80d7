"""From volume to stems by a yield table."""

import numpy as np
import pytest

from pestgeo.errors import InputError
from pestgeo.ingest.host.stems import read_yield_curve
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
