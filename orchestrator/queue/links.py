"""The links between nodes: which of them are cut, and which nodes can still work together."""

import threading
import time
from collections import defaultdict
from collections.abc import Collection
from itertools import product

from cfran.common.runtime.registry import Node
from cfran.orchestrator.jobs.job import ROLES

Link = tuple[Node, Node]  # the caller, and the node that it calls
CALLS = {"du": ("air", "ru", "du"), "ru": ("air",)}  # the roles that each role calls
FAILED_FOR_S = 30


class Links:
    """Two things speak against a link. Its caller may have probed it in vain, which is proof. Or a
    topology's call may have failed on it. That is only a hint, but it also covers callers that
    cannot probe, and links that lose only large packets."""

    def __init__(self) -> None:
        self._unreachable: dict[Node, Collection[Node]] = {}  # by caller, at its last probe
        self._failed_at: dict[Link, float] = {}
        self._lock = threading.Lock()

    def note_probe(self, caller: Node, unreachable: Collection[Node]) -> None:
        with self._lock:
            self._unreachable[caller] = unreachable
            for callee in unreachable:  # from now on, probes tell when the link has healed
                self._failed_at.pop((caller, callee), None)

    def note_failure(self, link: Link) -> None:
        with self._lock:
            if link[1] not in self._unreachable.get(link[0], ()):
                self._failed_at[link] = time.monotonic()

    def forget(self, node: Node) -> None:
        """What is known of a lost node's links says nothing about them when it returns."""
        with self._lock:
            self._unreachable.pop(node, None)
            for caller, callees in self._unreachable.items():
                self._unreachable[caller] = [each for each in callees if each != node]
            self._failed_at = {link: at for link, at in self._failed_at.items() if node not in link}

    def cut(self) -> set[Link]:
        with self._lock:
            return {(caller, each) for caller, lost in self._unreachable.items() for each in lost}

    def cut_or_failed(self) -> set[Link]:
        with self._lock:
            since = time.monotonic() - FAILED_FOR_S
            failed = {link for link, at in self._failed_at.items() if at > since}
        return failed | self.cut()

    def usable(self, nodes: Collection[Node]) -> list[Node]:
        """A hint alone never stops all work."""
        return connected(nodes, self.cut_or_failed()) or connected(nodes, self.cut())


def partners(links: Collection[Link], nodes: Collection[Node]) -> dict[Node, set[Node]]:
    """For each of the nodes, those among them with which it shares one of the links."""
    found: dict[Node, set[Node]] = defaultdict(set)
    for caller, callee in links:
        if caller in nodes and callee in nodes:
            found[caller].add(callee)
            found[callee].add(caller)
    return found


def connected(nodes: Collection[Node], cut: Collection[Link]) -> list[Node]:
    """Nodes of every role with no cut link among them. Empty only if there are no such nodes.

    It begins with one node of each role, and then adds every node that fits. Nodes with fewer cut
    links come first. Of two that are equal an RU is left out, since RUs are the most numerous.
    """
    cut_off = partners(cut, set(nodes))
    ranked = sorted(
        (node for node in nodes if node not in cut_off[node]),
        key=lambda node: (len(cut_off[node]), node.role == "ru", node.id),
    )
    for first in product(*([node for node in ranked if node.role == role] for role in ROLES)):
        chosen = set(first)
        if all(cut_off[node].isdisjoint(chosen) for node in first):
            for node in ranked:
                if cut_off[node].isdisjoint(chosen):
                    chosen.add(node)
            return list(chosen)
    return []
