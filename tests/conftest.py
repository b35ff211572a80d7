"""Real data, and whole runs that many tests look at."""

import contextlib
import gc
import os
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings
from threadpoolctl import threadpool_limits

os.environ["PROJ_NETWORK"] = "OFF"
gc.set_threshold(100_000)  # As the command does. At every 700 objects, looking for garbage takes long.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _as_in_a_worker():
    """The test processes have a core each. And searching the libraries for garbage would never find any."""
    gc.freeze()
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real data that holds ``malheur``, ``agency_samples`` and ``monitoring``."""
    if not os.environ.get("PESTGEO_DATA"):
        pytest.skip("the real data are not part of the project: set PESTGEO_DATA to their folder")
    return Path(os.environ["PESTGEO_DATA"]).resolve()


@pytest.fixture(scope="session")
def example_results(tmp_path_factory):
    """The results of `pestgeo demo`. Copy them before changing anything."""
    return _run_once(tmp_path_factory, "example", "demo")


@pytest.fixture(scope="session")
def malheur_results(tmp_path_factory, shared_data):
    return _run_once(tmp_path_factory, "malheur", "run", shared_data / "malheur" / "config.yaml")


@pytest.fixture(scope="session")
def small_project(tmp_path_factory):
    """The folder of `write_project`, after a run of Snakemake alone. Copy it before changing anything."""
    from tests.projects import snakemake, write_project  # PROJ must load after its setting above.

    with _common_folder(tmp_path_factory, "small") as folder:
        if not (folder / "results/summary.json").exists():
            snakemake(write_project(folder))
    return folder


def _run_once(tmp_path_factory, name, *arguments):
    from tests.projects import pestgeo

    with _common_folder(tmp_path_factory, f"{name}-results") as output:
        if not (output / "summary.json").exists():
            pestgeo(*arguments, "--output", output)
    return output


@contextlib.contextmanager
def _common_folder(tmp_path_factory, name):
    base = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:  # Each worker has a folder of its own within a common one.
        base = base.parent
    with FileLock(base / f"{name}.lock"):
        yield base / name
