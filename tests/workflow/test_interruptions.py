"""Real runs that are killed, crowded or starved of space."""

import contextlib
import shutil
import subprocess
import time

import psutil
import pytest

from tests.projects import command, contents, pestgeo, write_project


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    config = write_project(tmp_path_factory.mktemp("original"))
    pestgeo("run", config, "--until", "grid")
    return config.parent


@pytest.fixture
def project(original, tmp_path):
    """Finished results, in an awkward folder, and a survey that has changed since."""
    folder = shutil.copytree(original, tmp_path / "Forêt {x} $HOME & 'co'")
    with (folder / "surveys/simulated_2023.csv").open("a") as survey:
        survey.write("2023,17,-119.45,53.68\n")
    return folder


def arguments(project):
    return "run", project / "small.yaml", "--until", "grid"


def start(project, *, until_there_is):
    run = psutil.Popen(command(*arguments(project)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    work = project / "results" / ".pestgeo"
    for path in work.glob(until_there_is):
        path.unlink()
    while not any(work.glob(until_there_is)):
        assert run.poll() is None, "the run ended before that moment"
        time.sleep(0.002)
    return run


def assert_the_same_command_finishes(project, before):
    assert contents(project / "results") == before
    pestgeo(*arguments(project))
    after = contents(project / "results")
    assert after.keys() == before.keys()
    assert after["layers/infested_2023.tif"] != before["layers/infested_2023.tif"]


@pytest.mark.parametrize(
    ("moment", "children_too"),
    [
        ("runs/*/run.json", True),
        ("runs/*/run.json", False),
        ("runs/*/grid.jsonl", False),
        ("stages/grid/landscape.pickle", True),
        ("stages/grid/record.json", True),
    ],
)
def test_a_killed_run_leaves_the_old_results_and_needs_no_unlocking(project, moment, children_too):
    before = contents(project / "results")
    run = start(project, until_there_is=moment)
    children = run.children(recursive=True)
    for process in [run, *children] if children_too else [run]:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
    run.wait()
    assert_the_same_command_finishes(project, before)
    assert not any(child.is_running() and child.status() != psutil.STATUS_ZOMBIE for child in children)


def test_a_worker_that_is_killed_fails_the_run_and_no_more(project):
    before = contents(project / "results")
    run = start(project, until_there_is="runs/*/grid.jsonl")
    for child in run.children(recursive=True):
        if "pestgeo.runner" in child.cmdline():
            child.kill()
    assert run.wait(100) == 1
    assert_the_same_command_finishes(project, before)


def test_a_second_run_on_a_busy_folder_is_refused(project):
    first = start(project, until_there_is="runs/*/run.json")
    first.suspend()
    try:
        assert "busy" in pestgeo(*arguments(project), status=2)
    finally:
        first.resume()
    assert first.wait() == 0


def test_a_write_that_runs_out_of_room_leaves_the_old_results(project):
    resource = pytest.importorskip("resource", reason="this system cannot limit the size of files")
    before = contents(project / "results")
    said = pestgeo(
        *arguments(project),
        status=1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000)),
    )
    assert "Earlier results are unchanged" in said
    assert_the_same_command_finishes(project, before)


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=4m", "tmpfs", disk]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("mounting a small disk needs Linux and root")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


@pytest.mark.parametrize("free_bytes", [0, 60_000])
def test_a_full_disk_leaves_the_old_results(project, small_disk, free_bytes):
    project = shutil.copytree(project, small_disk / "project")
    before = contents(project / "results")
    (small_disk / "filler").write_bytes(bytes(shutil.disk_usage(small_disk).free - free_bytes))
    assert "no space left" in pestgeo(*arguments(project), status=1)
    (small_disk / "filler").unlink()
    assert_the_same_command_finishes(project, before)
