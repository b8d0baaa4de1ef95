"""A Dask cluster, started by the commands of docs/deployment.md."""

import json
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from distributed import Client

import cfran
from tests.certificates import recipe
from tests.network import free_port
from tests.support import CFRAN, SMALL, assert_same_rates, run_small, small, wait_until

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    port, folder = free_port(), tmp_path_factory.mktemp("dask")
    text = recipe("deployment.md", "dask scheduler").replace("8786", str(port))
    text = text.replace("8787", "0").replace("--nworkers auto", "--nworkers 1")
    lines = [shlex.split(line)[1:-1] for line in text.splitlines() if line.startswith("dask ")]
    # Before anything starts, so that a wrong recipe opens nothing.
    assert all(line[line.index("--dashboard-address") + 1] == "127.0.0.1:0" for line in lines)
    dask = Path(sys.executable).with_name("dask")
    processes = [psutil.Popen([dask, *line], cwd=folder) for line in lines]
    try:
        with Client(f"tcp://127.0.0.1:{port}", timeout=120, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=120)
            processes += [child for each in processes for child in each.children(recursive=True)]
            yield client, processes
    finally:
        for process in processes:
            process.kill()
        psutil.wait_procs(processes[:2])


def test_the_recipe_listens_only_on_loopback(cluster):
    sockets = [each for process in cluster[1] for each in process.net_connections()]
    hosts = [each.laddr.ip for each in sockets if each.status == "LISTEN"]
    assert hosts == ["127.0.0.1"] * 5  # scheduler and worker, each with a dashboard, and a nanny


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_task_ends_with_its_command(cluster, number, tmp_path):
    client, _ = cluster
    address = client.scheduler.address

    def busy():
        return any(client.run(lambda dask_worker: len(dask_worker.active_threads)).values())

    (tmp_path / "long.json").write_text(json.dumps(SMALL | {"topologies": 3, "slots": 10**6}))
    line = [*CFRAN, "run", tmp_path / "long.json", "--dask", address]
    with subprocess.Popen(line, stderr=subprocess.DEVNULL) as process:
        try:
            wait_until(busy)
        finally:
            process.send_signal(number)
    wait_until(lambda: not busy())
    assert_same_rates(cfran.run(small(topologies=2), dask=address), run_small(topologies=2))
