"""A Redis that is full or unfit. /readyz tells the truth, and runs go on afterwards."""

import re
import shutil
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress

import numpy as np
import pytest
import redis

import cfran
from cfran.orchestrator.queue import files, pieces
from cfran.orchestrator.queue.redis_errors import explain
from tests.network import Network
from tests.orchestrator.queue.test_files import BYTES
from tests.support import SMALL, assert_same_rates, run_small, small, wait_until

FEW = {"topologies": 4, "schemes": {"pm": {"csi": "pm"}}}


@contextmanager
def limited(network, most_bytes, policy="noeviction"):
    network.redis.config_set("maxmemory-policy", policy)
    network.redis.config_set("maxmemory", most_bytes)
    try:
        yield
    finally:
        network.redis.config_set("maxmemory", 0)


def test_at_maxmemory_runs_wait_and_can_be_read_cancelled_and_deleted(network):
    client = network.client
    done, stuck = client.submit(SMALL), network.taken(small(slots=10**6))
    client.wait(done)
    with ExitStack() as stack:
        with network.frozen("air"):
            waiting = network.taken(small(**FEW))
            stack.enter_context(limited(network, 1))
        assert "out of memory" in network.unready()
        refused = network.http.post("/v1/runs", json=SMALL)
        assert (refused.status_code, refused.json()["detail"]) == (503, network.unready())
        wait_until(lambda: "out of memory" in (client.status(waiting)["waiting"] or ""))
        assert_same_rates(client.result(done), run_small())
        client.cancel(stuck)
        client.delete(done)
        assert not network.redis.keys(f"*{done}")
        wait_until(
            lambda: not any(network.held(node) for node in network.nodes() if node["healthy"])
        )
    assert_same_rates(client.wait(waiting), run_small(**FEW))
    wait_until(lambda: not network.unready())


def test_runs_need_no_stream_commands_which_redis_before_6_2_has_only_in_part(network):
    network.redis.execute_command("acl", "setuser", "default", "-@stream")
    try:
        run_id = network.client.submit(SMALL)
        wait_until(lambda: network.client.status(run_id)["state"] == "done")
    finally:
        network.redis.execute_command("acl", "setuser", "default", "+@all")


@pytest.mark.parametrize("command", ["eval", "set"])
def test_a_redis_that_refuses_a_command_is_not_ready(network, command):
    network.redis.execute_command("acl", "setuser", "default", f"-{command}")
    try:
        assert re.search(f"Redis refuses.*'{command}'", wait_until(network.unready))
    finally:
        network.redis.execute_command("acl", "setuser", "default", "+@all")
    wait_until(lambda: not network.unready())


def test_a_runner_that_fails_says_so_and_goes_on_when_it_can(network):
    network.redis.sadd("cfran:open", b"\xff")
    try:
        assert "the runner fails" in wait_until(network.unready)
    finally:
        network.redis.srem("cfran:open", b"\xff")
    assert_same_rates(network.client.run(SMALL), run_small())


@pytest.fixture
def small_disk(tmp_path):
    folder = tmp_path / "disk"
    folder.mkdir()
    line = ["mount", "-t", "tmpfs", "-o", "size=2m", "tmpfs", folder]
    if sys.platform != "linux" or subprocess.run(line, capture_output=True).returncode:
        pytest.skip("this user may not mount a tmpfs")
    yield folder
    subprocess.run(["umount", folder], check=True)


def test_on_a_full_disk_the_api_names_it_and_runs_wait_and_go_on(tmp_path, small_disk):
    def fill():
        with suppress(OSError), (small_disk / "filler").open("ab", 0) as filler:
            while True:
                filler.write(bytes(4096))

    with Network(tmp_path, CFRAN_REDIS_DIR=str(small_disk)) as network:
        network.data = small_disk
        client = network.start_all(rus=1, dus=1).client
        # A Redis that syncs now and then refuses writes; one that syncs each write stops.
        for sync in ("everysec", "always"):
            network.redis.config_set("appendfsync", sync)
            with network.ready().frozen("air"):
                run_id = network.taken(small(**FEW))
                fill()
                wait_until(lambda: f"{small_disk} is full" in (network.unready() or ""))
            refused = network.http.post("/v1/runs", json=SMALL)
            assert refused.status_code == 503 and "is full" in refused.json()["detail"]
            if sync == "everysec":
                wait_until(lambda i=run_id: "is full" in (client.status(i)["waiting"] or ""))
            else:
                assert network.processes["redis"][-1].wait(60) == 1
            (small_disk / "filler").unlink()
            if sync == "always":
                network.start("redis")
            assert_same_rates(client.wait(run_id), run_small(**FEW))
            wait_until(lambda: not network.unready())


@pytest.mark.parametrize(
    ("error", "start"),
    [
        (redis.ResponseError("MISCONF No space left on device"), "Redis has no room: the disk of"),
        (redis.ConnectionError("refused"), "Redis is not available, perhaps because the disk of"),
        (redis.AuthenticationError("invalid"), "Redis is not available: it does not take"),
    ],
)
def test_a_small_disk_is_a_certain_cause_only_if_redis_says_so(
    small_disk, monkeypatch, error, start
):
    monkeypatch.setenv("CFRAN_REDIS_DIR", str(small_disk))
    assert explain(error).startswith(start)


def random_file(folder, draws):
    """A channel file of 1,152 bytes for each draw."""
    values = np.random.default_rng(draws).normal(size=(3, 6, 4, draws, 2))
    np.savez(folder / "hall.npz", h=1e-5 * values @ [1, 1j])
    return (folder / "hall.npz").read_bytes()


def upload(network, data):
    return network.http.post("/v1/files", content=data, headers=BYTES)


def test_a_file_that_does_not_fit_takes_no_room_and_a_deleted_one_gives_it_back(
    tmp_path, small_disk
):
    def used():
        return shutil.disk_usage(small_disk).used

    with Network(tmp_path, CFRAN_REDIS_DIR=str(small_disk)) as network:
        network.data = small_disk
        network.start("redis", "orchestrator")
        wait_until(lambda: network.status_code("/v1/runs") == 200)
        refused = upload(network, random_file(tmp_path, 3000))
        assert refused.status_code == 507 and str(small_disk) in refused.json()["detail"]
        assert used() < 100_000
        file = upload(network, random_file(tmp_path, 700)).json()["id"]
        run = network.http.post("/v1/runs", json={"network": {"channels": file}}).json()
        assert used() > 800_000
        network.client.delete(run["id"])
        wait_until(lambda: used() < 100_000)


@pytest.mark.parametrize("policy", ["noeviction", "volatile-lru"])
def test_a_file_that_does_not_fit_in_memory_leaves_nothing(network, tmp_path, policy):
    data, before = random_file(tmp_path, 3000), network.redis.keys("cfran:file:*")
    most = network.redis.info()["used_memory"] + len(data) // 2
    with limited(network, most, policy):
        refused = upload(network, data)
        assert refused.status_code == 507 and "maxmemory" in refused.json()["detail"]
        assert network.redis.keys("cfran:file:*") == before


def test_a_file_that_was_evicted_during_its_upload_is_not_there(network, tmp_path, monkeypatch):
    data, writes = random_file(tmp_path, 700), pieces.writes
    file = upload(network, data).json()["id"]
    network.redis.hdel(f"cfran:file:{file}", "data+3", "data+2")  # those that are written first
    assert network.http.head(f"/v1/files/{file}").status_code == 404
    assert upload(network, data).status_code == 201
    assert network.http.get(f"/v1/files/{file}").content == data

    def evicted_halfway(values):
        for index, each in enumerate(writes(values)):
            if index == 1:
                network.redis.delete("cfran:file:evicted")
            yield each

    monkeypatch.setattr(pieces, "writes", evicted_halfway)
    with pytest.raises(cfran.CfranError, match="evicted"):
        files.keep(network.redis, "evicted", data, 60)
    assert not network.redis.exists("cfran:file:evicted")


def test_a_redis_that_would_evict_runs_gets_none(network):
    with limited(network, 2**30, "allkeys-lru"):
        assert "noeviction" in network.unready()
        assert network.http.post("/v1/runs", json=SMALL).status_code == 503
    with limited(network, 2**30, "volatile-lru"):
        assert_same_rates(network.client.run(SMALL), run_small())


def test_an_idle_network_writes_nothing(network):
    def looks():
        return network.redis.info("commandstats")["cmdstat_smembers"]["calls"]

    def writes_nothing_for_a_heartbeat():
        before, calls = network.redis.info()["aof_current_size"], looks()
        wait_until(lambda: not network.unready() and looks() > calls + 30)
        return network.redis.info()["aof_current_size"] == before

    assert any(writes_nothing_for_a_heartbeat() for _ in range(6))  # earlier tests' keys may lapse


def test_metrics_count_runs_without_reading_them(network):
    def reads():
        stats = network.redis.info("commandstats")
        return sum(stats.get(f"cmdstat_{name}", {}).get("calls", 0) for name in ("hget", "hgetall"))

    ids = [network.client.submit(small(slots=10**6)) for _ in range(4)]
    for run_id in ids:
        network.client.cancel(run_id)
    network.client.delete(ids[0])
    network.client.run(SMALL)
    before = reads()
    states = ("queued", "running", "done", "cancelled")
    assert [network.metric(f'cfran_runs{{state="{state}"}}') for state in states] == [0, 0, 1, 3]
    assert reads() == before


def test_the_docs_page_loads_nothing_from_elsewhere(network):
    page = network.http.get("/docs").text
    sources = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert "://" not in page and '"validatorUrl": null' in page
    assert any("SwaggerUIBundle" in network.http.get(each).text for each in sources)
    assert {network.status_code(each) for each in sources} == {200}
