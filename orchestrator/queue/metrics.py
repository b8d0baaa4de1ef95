"""What /metrics tells Prometheus."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from prometheus_client import Counter, Gauge, Histogram
from prometheus_client.core import CounterMetricFamily
from prometheus_client.registry import Collector

from cfran.common.runtime.registry import Node
from cfran.proto import messages as m

TOPOLOGIES = Counter("cfran_topologies", "Topologies that this orchestrator has finished")
RETRIES = Counter("cfran_topology_retries", "Topologies started again because a node was lost")
TOPOLOGY_SECONDS = Histogram(
    "cfran_topology_seconds",
    "Time from placing a topology to its rates",
    buckets=(0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000),
)
FRONTHAUL = Counter("cfran_fronthaul_bytes", "Bytes in finished runs", ["direction", "kind"])
RUNS = Gauge("cfran_runs", "Runs in Redis", ["state"])
NODES = Gauge("cfran_nodes", "Nodes that answer", ["role"])
REDIS_UP = Gauge("cfran_redis_up", "Whether Redis answers")
NETWORKS = Gauge("cfran_live_networks", "Live networks of this orchestrator")


@dataclass(frozen=True, eq=False)
class OfNodes(Collector):
    """What the nodes have counted themselves, as of their last probes."""

    statuses: Mapping[Node, m.NodeStatus]

    def collect(self) -> Iterator[CounterMetricFamily]:
        def family(name: str, text: str, *labels: str) -> CounterMetricFamily:
            return CounterMetricFamily(f"cfran_node_{name}", text, labels=["node", "role", *labels])

        calls = family("calls", "Calls that a node has served", "call")
        sizes = family("bytes", "Their requests (in) and replies (out)", "call", "direction")
        seconds = family("call_seconds", "Their time, with waits for other nodes", "call")
        processor = family("cpu_seconds", "A node's processor time")
        for node, status in self.statuses.items():
            processor.add_metric([node.id, node.role], status.cpu_seconds)
            for each in status.calls:
                labels = [node.id, node.role, each.call]
                calls.add_metric(labels, each.calls)
                sizes.add_metric([*labels, "in"], each.bytes_in)
                sizes.add_metric([*labels, "out"], each.bytes_out)
                seconds.add_metric(labels, each.seconds)
        yield from (calls, sizes, seconds, processor)
