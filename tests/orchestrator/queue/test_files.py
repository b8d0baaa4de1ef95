"""Channel files reach the network by their hash, once, and go with the last run that uses them."""

import hashlib
import signal

import numpy as np
import pytest

import cfran
from cfran.orchestrator.queue import files
from cfran.orchestrator.queue.pieces import PIECE_BYTES
from tests.support import assert_same_rates, wait_until

BYTES = {"Content-Type": "application/octet-stream"}
QUICK = {"slots": 2, "schemes": {"pm": {"csi": "pm"}}}


@pytest.fixture
def file(tmp_path, request):
    """Samples on 3 RUs and 6 UEs, which take several pieces. Each test has its own."""
    draws = np.random.default_rng(list(request.node.name.encode())).normal(size=(3, 6, 4, 500, 2))
    np.savez(tmp_path / "hall.npz", h=1e-5 * draws @ [1, 1j])
    assert (tmp_path / "hall.npz").stat().st_size > 2 * PIECE_BYTES
    return tmp_path / "hall.npz"


def id_of(file):
    return f"sha256:{hashlib.sha256(file.read_bytes()).hexdigest()}"


def using(channels):
    return QUICK | {"network": {"channels": str(channels)}}


def test_a_posted_file_outlives_a_restart_and_goes_with_its_last_run(network, file):
    http, client, wanted = network.http, network.client, cfran.run(using(file), workers=1)
    posted = http.post("/v1/files", content=file.read_bytes(), headers=BYTES)
    assert (posted.status_code, posted.json()["id"], posted.json()["ues"]) == (201, id_of(file), 6)
    for role in ("orchestrator", "redis"):
        network.kill(role, signal.SIGTERM)
    network.start("redis", "orchestrator").ready()

    scenario = using(id_of(file))
    assert http.post("/v1/topologies", json=scenario).json() == wanted.topologies[0].model_dump()
    first, last = (http.post("/v1/runs", json=scenario).json()["id"] for _ in range(2))
    assert_same_rates(client.wait(first), wanted, 1e-9)
    assert client.wait(last).scenario.network.channels == id_of(file)
    client.delete(first)
    assert http.get(posted.headers["location"]).content == file.read_bytes()
    client.delete(last)
    assert http.head(posted.headers["location"]).status_code == 404
    assert not network.redis.keys(f"*{id_of(file)}")
    refused = http.post("/v1/runs", json=scenario)
    assert refused.status_code == 422 and "/v1/files" in refused.json()["detail"][0]["msg"]


def test_a_file_expires_only_while_no_run_uses_it(network, file):
    name, key = id_of(file), f"cfran:file:{id_of(file)}"
    files.keep(network.redis, name, file.read_bytes(), wait_s=1)
    wait_until(lambda: not network.redis.exists(key))
    network.http.post("/v1/files", content=file.read_bytes(), headers=BYTES)
    assert network.redis.ttl(key) > 3600
    network.http.post("/v1/runs", json=using(name))
    network.http.post("/v1/files", content=file.read_bytes(), headers=BYTES)
    assert network.redis.ttl(key) == -1


def test_the_client_sends_a_file_only_if_the_network_lacks_it(network, file):
    sent = []

    def run():
        client = cfran.Client(network.url)
        client._http.event_hooks["request"] = [lambda each: sent.append(each.url.path)]
        return client.run(using(file))

    assert_same_rates(run(), run())
    assert sent.count("/v1/files") == 1
    for each in network.client.runs():
        network.client.delete(each["id"])
    assert_same_rates(run(), cfran.run(using(file), workers=1), 1e-9)
    assert sent.count("/v1/files") == 2


def test_the_api_opens_no_path_and_stores_nothing_but_channels(network, file):
    for route in ("/v1/runs", "/v1/topologies"):
        there, absent = (network.http.post(route, json=using(f"{file}{end}")) for end in ("", "x"))
        assert there.status_code == absent.status_code == 422
    before = network.redis.keys("cfran:file:*")
    for body in (b"", b"text", file.read_bytes()[:-100]):
        refused = network.http.post("/v1/files", content=body, headers=BYTES)
        assert refused.status_code == 422
        assert refused.json()["detail"][0]["msg"].startswith("the channel file ")
    assert network.http.post("/v1/files", files={"file": file.read_bytes()}).status_code == 415
    assert network.redis.keys("cfran:file:*") == before


def test_a_built_in_scenario_needs_no_upload(network):
    scenario = network.http.get("/v1/scenarios").json()["munich"]["scenario"] | QUICK
    wanted = cfran.run(scenario, workers=1)
    for _ in range(2):  # also when its first run has gone, and taken the stored copy along
        run_id = network.http.post("/v1/runs", json=scenario).json()["id"]
        assert_same_rates(network.client.wait(run_id), wanted, 1e-9)
        network.client.delete(run_id)


def test_a_file_of_drops_runs_as_it_does_embedded(network, tmp_path):
    draws = np.random.default_rng(0).normal(size=(3, 6, 4, 20, 3, 2))
    np.savez(file := tmp_path / "drops.npz", h=1e-5 * draws @ [1, 1j])
    refused = network.http.post("/v1/files", content=file.read_bytes(), headers=BYTES)
    assert refused.status_code == 422 and "network.drop_axis" in refused.text
    scenario = QUICK | {"network": {"channels": str(file), "drop_axis": "last"}}
    result = network.client.run(scenario)
    assert result.scenario.topologies == 3
    assert_same_rates(result, cfran.run(scenario, workers=1))
