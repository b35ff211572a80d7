"""The stems of all species, where the host tells them."""

import numpy as np
import pytest

from pestgeo.stages.job import Job
from tests.inputs import block, features, host_of, pine, write, write_raster

CELL_HA = 6.25


def test_a_host_of_pine_alone_does_not_tell(tmp_path):
    assert host_of(write_raster(tmp_path / "pine.tif", pine()))[0].all_stems is None


def test_a_percentage_is_of_full_cover_and_is_kept_as_one_number(tmp_path):
    path = write_raster(tmp_path / "pine.tif", pine(40))
    job = Job(None, None, tmp_path, {"host": tmp_path})
    job.save("landscape", host_of(path, units="percent", full_cover_stems_per_ha=1000)[0])
    assert job.load("host", "landscape").all_stems.tolist() == 1000 * CELL_HA


@pytest.mark.parametrize(("units", "total", "stems"), [("m3_per_ha", 200, 800), ("percent", 80, 900)])
def test_a_total_with_species(tmp_path, units, total, stems):
    write_raster(tmp_path / "lodgepole.tif", pine(25))
    host, _ = host_of(write_raster(tmp_path / "all.tif", pine(total)), units=units, species="lodgepole.tif")
    np.testing.assert_allclose(host.all_stems, stems * CELL_HA)
    np.testing.assert_allclose(host.stems, stems * CELL_HA / 4)


def test_stands_with_percentages(tmp_path):
    stands = features([block(0, 0), block(0, 1), block(0, 2)], SPH=[None, 900, 500], PINE=[20, 40, 0])
    path = write(tmp_path / "stands.gpkg", stands)
    host, _ = host_of(path, column="SPH", percent_columns="PINE")
    np.testing.assert_allclose(host.all_stems / CELL_HA, [[np.nan, 900, 500]])
    np.testing.assert_allclose(host.stems / CELL_HA, [[np.nan, 360, 0]])
    assert host_of(path, column="SPH")[0].all_stems is None
