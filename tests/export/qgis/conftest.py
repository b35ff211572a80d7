"""Each QGIS that the machine has, and the Processing script for it."""

import pytest

from pestgeo.export.qgis.install import write_script
from tests.export.tools import QGIS_PYTHONS, need_qgis

collect_ignore = ["inside_processing.py"]  # It runs in QGIS's Python.


@pytest.fixture(scope="session", params=QGIS_PYTHONS)
def qgis(request):
    need_qgis(request.param)
    return request.param


@pytest.fixture(scope="session")
def scripts(tmp_path_factory):
    return write_script(tmp_path_factory.mktemp("scripts")).parent
