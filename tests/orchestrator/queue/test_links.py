"""Links between nodes are cut while every node still answers the orchestrator."""

import random
import socket
import sys
import threading
from contextlib import contextmanager, suppress
from itertools import product

import pytest

from tests.network import Network, free_port
from tests.support import assert_same_rates, run_small, small, wait_until

FEW = {"topologies": 4, "schemes": {"pm": {"csi": "pm"}}}
# A node that calls some addresses through relays. If asked, it lacks Reach, as release 1.1 does.
RELAYED = """
import sys, cfran.cli, cfran.common.wire.rpc as rpc
relays, probes = eval(sys.argv.pop(1))
open_channel, handler = rpc.open_channel, rpc._handler
rpc.open_channel = lambda address: open_channel(relays.get(address, address))
rpc._handler = lambda method, f: handler(method, f) if probes or method.name != "Reach" else None
cfran.cli.main()
"""


class Relay:
    """One link, to the node on `port`."""

    def __init__(self, port):
        self._port, self._state, self._open = port, "whole", []
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def set(self, state):
        """A link that is "closed" ends connections, and one that is "silent" swallows bytes."""
        self._state = state
        while state != "silent" and self._open:
            with suppress(OSError), self._open.pop() as end:
                end.shutdown(socket.SHUT_RDWR)

    def close(self):
        self.set("closed")
        with suppress(OSError), self._listener:
            self._listener.shutdown(socket.SHUT_RDWR)

    def _accept(self):
        with suppress(OSError):
            while near := self._listener.accept()[0]:
                if self._state == "closed":
                    near.close()
                    continue
                far = socket.create_connection(("127.0.0.1", self._port))
                self._open += [near, far]
                for ends in ((near, far), (far, near)):
                    ends[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._pass_on, args=ends, daemon=True).start()

    def _pass_on(self, source, target):
        with suppress(OSError):
            while data := source.recv(2**16):
                if self._state == "whole":
                    target.sendall(data)


class Relayed(Network):
    """Its nodes have names such as "ru1", and each of `links` goes through a relay."""

    def start_with(self, names, links, probes=True):
        self.ports = {name: free_port() for name in names}
        self.relays = {link: Relay(self.ports[link[1]]) for link in links}
        self.start("redis", "orchestrator")
        for name, port in self.ports.items():
            relays = {
                f"127.0.0.1:{self.ports[callee]}": relay.address
                for (caller, callee), relay in self.relays.items()
                if caller == name
            }
            command = [sys.executable, "-c", RELAYED, repr((relays, probes))]
            self.start(name[:-1], command=command, options=["--port", str(port)])
        return self.ready()

    def __exit__(self, *given):
        super().__exit__(*given)
        for relay in self.relays.values():
            relay.close()

    def named(self):
        by_port = {int(node["address"].rpartition(":")[2]): node for node in self.nodes()}
        return {name: by_port[port] for name, port in self.ports.items()}

    def shown(self):
        """The pairs of nodes that /v1/nodes shows as cut off from each other."""
        nodes = self.named()
        return {(a, b) for a, b in product(nodes, nodes) if nodes[b]["id"] in nodes[a][CUT_OFF]}

    @contextmanager
    def cut(self, links, how="closed"):
        for link in links:
            self.relays[link].set(how)
        try:
            yield
        finally:
            for link in links:
                self.relays[link].set("whole")


CUT_OFF = "cut_off_from"
RU_FROM_DUS = [("du1", "ru1"), ("du2", "ru1")]
OTHERS = [("ru1", "air1"), ("du1", "du2"), ("du1", "air1"), ("ru2", "air1")]


def both_ways(links):
    return {*links, *(link[::-1] for link in links)}


@pytest.fixture(scope="module")
def started_relayed(tmp_path_factory):
    with Relayed(tmp_path_factory.mktemp("links"), CFRAN_NODE_SILENT_S="3") as network:
        yield network.start_with(["air1", "ru1", "ru2", "du1", "du2"], RU_FROM_DUS + OTHERS)


@pytest.fixture
def relayed(started_relayed):
    """After each test, the links must be seen to have healed."""
    yield started_relayed
    wait_until(lambda: not any(n.get(CUT_OFF) or n["refused"] for n in started_relayed.nodes()))


@pytest.mark.slow
@pytest.mark.parametrize("links", [RU_FROM_DUS, *([link] for link in OTHERS[:3])], ids=str)
def test_work_goes_around_a_cut_link_which_is_shown(relayed, links):
    with relayed.cut(links):
        assert_same_rates(relayed.client.run(small(**FEW)), run_small(**FEW))
        wait_until(lambda: relayed.shown() == both_ways(links))
        nodes = relayed.named().values()
        assert all(node["healthy"] for node in nodes)
        assert sum("cut off from" in (node["refused"] or "") for node in nodes) == 1


@pytest.mark.slow
def test_a_retry_shows_in_the_run_and_a_silent_link_is_given_up(relayed):
    client, scenario = relayed.client, small(slots=10**6)
    run_id = relayed.taken(scenario)
    wait_until(lambda: relayed.held(relayed.named()["ru1"]))
    assert not client.status(run_id)["waiting"]
    with relayed.cut(RU_FROM_DUS, "silent"):
        waiting = wait_until(lambda: client.status(run_id)["waiting"])
        assert "trying topology 0 again (try 2 of 10)" in waiting
        assert f"cannot reach {relayed.named()['ru1']['id']}" in waiting
        wait_until(lambda: client.status(run_id)["retries"])
    client.cancel(run_id)


@pytest.mark.slow
def test_a_run_waits_while_there_is_no_way_around_and_then_goes_on(relayed):
    with relayed.cut([("ru1", "air1"), ("ru2", "air1")]):
        run_id = relayed.client.submit(small(**FEW))
        assert wait_until(relayed.unready).endswith("all reach each other")
        wait_until(lambda: "links are cut" in (relayed.client.status(run_id)["waiting"] or ""))
    assert_same_rates(relayed.client.wait(run_id), run_small(**FEW))
    assert relayed.client.status(run_id)["waiting"] is None


@pytest.mark.slow
def test_work_also_goes_around_the_links_of_nodes_that_cannot_probe(tmp_path):
    links = [("du1", "ru1")]
    with Relayed(tmp_path) as network:
        network.start_with(["air1", "ru1", "ru2", "du1"], links, probes=False)
        with network.cut(links):
            run_id = network.client.submit(small(**FEW))
            assert_same_rates(network.client.wait(run_id), run_small(**FEW))
            assert network.shown() == both_ways(links)
        assert network.client.status(run_id)["retries"] > 0


def test_nodes_that_reach_each_other_are_found_whenever_there_are_any():
    from cfran.common.runtime.registry import Node
    from cfran.orchestrator.queue.links import CALLS, connected

    roles = [[Node(f"{r}{i}", r, "", 0, "", 0) for i in range(3)] for r in ("air", "ru", "du")]
    nodes, draws, hopeless = [node for role in roles for node in role], random.Random(1), 0
    links = [(a, b) for a, b in product(nodes, nodes) if b.role in CALLS.get(a.role, ())]
    for _ in range(500):
        cut = set(draws.sample(links, draws.randrange(len(links))))

        def fit(some, cut=cut):
            return cut.isdisjoint(product(some, some))

        if chosen := connected(nodes, cut):
            assert fit(chosen) and len({node.role for node in chosen}) == 3
            assert not any(fit([*chosen, node]) for node in nodes if node not in chosen)
        else:
            hopeless += 1
            assert not any(map(fit, product(*roles)))
    assert 50 < hopeless < 450
