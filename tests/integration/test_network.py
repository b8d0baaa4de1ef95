"""Real processes, real gRPC and a real Redis give what the embedded network gives."""

import json
import re
import socket
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)

import cfran
from tests.network import Network
from tests.support import (
    EVERY_SCHEME,
    SMALL,
    assert_same_rates,
    command,
    run_small,
    small,
    wait_until,
)


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    with Network(tmp_path_factory.mktemp("network")) as started:
        yield started.start_all(rus=3, dus=2)
    assert "Traceback" not in started.log()


@pytest.mark.parametrize(
    "changes",
    [
        {"topologies": 3, "slots": 55, "network__dus": 3},
        {"schemes": EVERY_SCHEME, "payload": {"symbols": 30, "bits": 5}},
        {"schemes": {"a": {"csi": "robust"}}, "radio__channel": "local_scattering"},
        {"network": {"gains_db": [[-90, -300], [-300, -300]]}, "radio__ue_power_dbm": 10},
        {"network": {"gains_db": [[-300]]}, "radio__ue_power_dbm": 10},
        # SRS and beams above gRPC's 4 MB.
        {"schemes": {"a": {"csi": "pca"}}, "network__antennas": 64, "srs__samples": 4000},
        {
            "schemes": {"a": {"csi": "pm", "combiner": "mr"}},
            "network": {"rus": 1, "antennas": 512, "ues": 30, "side_m": 100},
            "clusters__pilots": 30,
            "slots": 50,
        },
    ],
    ids=["batches", "every scheme", "off the grid", "outage", "nobody", "large SRS", "large beams"],
)
def test_the_transport_does_not_change_the_result(network, changes):
    found, wanted = network.client.run(small(**changes)), run_small(**changes)
    assert_same_rates(found, wanted, 1e-9)
    assert found.fronthaul == wanted.fronthaul
    for name, scheme in wanted.schemes.items():
        assert found.schemes[name] == scheme


def test_a_run_from_post_to_delete(network):
    http, wanted = network.http, run_small(topologies=4)
    posted = http.post("/v1/runs", json=SMALL | {"topologies": 4})
    assert (posted.status_code, posted.json()["state"]) == (202, "queued")
    route = posted.headers["location"]
    events = [
        json.loads(text) for text in re.findall("data: (.*)", http.get(f"{route}/events").text)
    ]
    assert (events[-1]["state"], events[-1]["progress"]) == ("done", 1)
    assert [e["progress"] for e in events] == sorted(e["progress"] for e in events)
    assert events[-1] in http.get("/v1/runs").json()

    rows = http.get(f"{route}/rates.csv").text.splitlines()
    assert float(rows[-1].split(",")[-1]) == wanted.schemes["pm"].dl_rate[-1, -1]
    assert http.post("/v1/topologies", json=SMALL).json() == wanted.topologies[0].model_dump()
    for node in ("orchestrator", r"du-\S+"):
        assert re.search(rf"node={node} run={events[0]['id']} topology=3 ", network.log())
    assert http.post(f"{route}/cancel").status_code == 409
    assert http.delete(route).status_code == 204
    assert http.get(route).status_code == http.get(f"{route}/result").status_code == 404


def test_cancel_stops_the_work_and_leaves_no_state(network):
    running, queued = (network.client.submit(small(slots=10**6, topologies=9)) for _ in range(2))
    wait_until(lambda: all(network.held(node) for node in network.nodes()))
    assert network.http.get(f"/v1/runs/{running}/result").status_code == 409
    for run_id in (queued, running):
        assert network.http.post(f"/v1/runs/{run_id}/cancel").json()["state"] == "cancelled"
    wait_until(lambda: not any(network.held(node) for node in network.nodes()))
    assert_same_rates(network.client.run(SMALL), run_small())
    assert "nobody asks" not in network.log()  # released, not left to expire


@pytest.mark.slow
def test_50_runs_posted_at_once(network):
    scenarios = [small(seed=seed, slots=1, schemes={"pm": {"csi": "pm"}}) for seed in range(50)]
    with ThreadPoolExecutor(50) as pool:
        ids = list(pool.map(network.client.submit, scenarios))
    assert network.status_code("/healthz") == 200
    for run_id, scenario in zip(ids, scenarios, strict=True):
        assert_same_rates(network.client.wait(run_id), cfran.run(scenario))


def test_nodes_are_listed_and_answer_health_checks_and_reflection(network):
    nodes = network.nodes()
    assert sorted(node["role"] for node in nodes) == ["air", "du", "du", "ru", "ru", "ru"]
    assert network.metric('cfran_nodes{role="ru"}') == 3
    with grpc.insecure_channel(nodes[-1]["address"], [("grpc.enable_http_proxy", 0)]) as channel:
        reply = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest())
        assert reply.status == reply.SERVING
        database = ProtoReflectionDescriptorDatabase(channel)
        assert "cfran.v1.Ru" in database.get_services()
        assert database.FindFileContainingSymbol("cfran.v1.Ru").name == "cfran/proto/ru.proto"


@pytest.mark.parametrize("line", [["up"], ["serve", "orchestrator"], ["serve", "ru"]])
def test_a_taken_port_gets_a_plain_message(line):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = command(*line, "--port", port)
    assert done.returncode == 1
    assert done.stderr == f"cfran: cannot listen on 127.0.0.1:{port}: address already in use\n"
