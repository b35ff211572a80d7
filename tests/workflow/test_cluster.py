"""The same run on a real dask scheduler and worker processes, on loopback."""

import os
import subprocess
import sys
import time

import psutil
import pytest
from distributed import Client

from pestgeo.config.root import DaskConfig
from pestgeo.errors import InputError
from pestgeo.runner.api import run_here
from pestgeo.runner.dask_scheduler import connect
from pestgeo.runner.workers import ONE_THREAD
from tests.projects import command, contents, needs_cluster, write_config, write_project

pytestmark = needs_cluster


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        self._start("scheduler", "--port", "0", "--scheduler-file", folder / "scheduler.json")
        with Client(scheduler_file=str(folder / "scheduler.json"), timeout=120) as client:
            self.address = client.scheduler.address

    def add_worker(self):
        return self._start(
            "worker", self.address, "--no-nanny", "--nthreads", "1", "--local-directory", self.folder
        )

    def _start(self, *arguments):
        loopback = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        # A worker's nanny would keep it to one thread. It would also bring back the one that is killed.
        command = [sys.executable, "-m", "dask", *arguments, *loopback]
        self.processes.append(psutil.Popen(command, env=os.environ | ONE_THREAD))
        return self.processes[-1]


@pytest.fixture
def cluster(tmp_path):
    cluster = Cluster(tmp_path)
    yield cluster
    for process in cluster.processes:
        if process.poll() is None:
            process.kill()
            process.wait()


def test_a_cluster_without_workers_is_refused(cluster):
    with pytest.raises(InputError, match="no workers"):
        connect(DaskConfig(scheduler=cluster.address, timeout_seconds=2))


def test_results_match_one_core_even_if_a_worker_is_killed_at_work(cluster, tmp_path):
    workers = [cluster.add_worker(), cluster.add_worker()]
    run_here(write_project(tmp_path), "manage", output=tmp_path / "local")

    config = write_config(tmp_path, dask={"scheduler": cluster.address})
    with Client(cluster.address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
        pids = client.run(os.getpid)
        run = subprocess.Popen(command("run", config, "--until", "manage"))
        while not (busy := [address for address, tasks in client.processing().items() if tasks]):
            assert run.poll() is None, "no task reached the cluster"
            time.sleep(0.01)
        next(worker for worker in workers if worker.pid == pids[busy[0]]).kill()
        assert run.wait() == 0
        assert len(client.nthreads()) == 1

    local, remote = (contents(tmp_path / name) for name in ("local", "results"))
    compared = [name for name in local if name.endswith((".tif", ".csv", "summary.json"))]
    assert "layers/removed_2024.tif" in compared
    assert {name: remote[name] for name in compared} == {name: local[name] for name in compared}
