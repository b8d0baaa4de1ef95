"""Which DU hosts each UE's cluster processor. Neighbours go together, so that DUs talk little."""

import numpy as np

from cfran.common.arrays import Array
from cfran.common.phy.clusters import NONE, Graph

SMOOTHINGS = 60


def place_processors(graph: Graph, dus: int) -> Array:
    """The DU of each UE, (K,), NONE in outage. DUs get equal shares, by halving again and again."""
    hosts = np.full(len(graph.pilots), NONE, np.int16)
    served = np.flatnonzero(graph.served)
    shares = [len(share) for share in np.array_split(served, dus)]

    def halve(ues: Array, low: int, high: int) -> None:
        if high - low == 1 or not len(ues):
            hosts[ues] = low
            return
        middle = (low + high) // 2
        ordered, count = ues[_along_longest_axis(graph.clusters[ues])], sum(shares[low:middle])
        halve(ordered[:count], low, middle)
        halve(ordered[count:], middle, high)

    halve(served, 0, dus)
    return hosts


def _along_longest_axis(clusters: Array) -> Array:
    """An order of these UEs in which those that share RUs are close, found without positions.

    Values are averaged from UEs to RUs and back. What lasts longest is the graph's Fiedler vector.
    """
    ues, ranks = np.nonzero(clusters != NONE)
    rus = clusters[ues, ranks]
    sizes, loads = np.bincount(ues), np.bincount(rus).clip(1)
    values = np.cos(np.arange(len(clusters)) ** 2.0)  # any start that favours nothing
    for _ in range(SMOOTHINGS):
        values = np.bincount(ues, (np.bincount(rus, values[ues]) / loads)[rus]) / sizes
        values -= values @ sizes / len(ues)
        values /= np.abs(values).max() or 1
    return np.argsort(values.round(9), kind="stable")
