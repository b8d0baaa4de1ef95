"""Which DU hosts each UE's cluster processor. Neighbours go together, so that DUs talk little."""

import numpy as np

from cfran.common.arrays import Array
from cfran.common.phy.clusters import NONE, Graph

SMOOTHINGS = 60
FEW_UES = 64  # up to here, a power of the matrix is faster than the steps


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
    shares = np.zeros((len(clusters), rus.max() + 1))
    shares[ues, rus] = 1
    sizes, loads = shares.sum(axis=1), shares.sum(axis=0)
    to_ues = shares / sizes[:, None]
    to_rus = shares.T / loads.clip(1)[:, None] - sizes / len(ues)  # less the mean, which would last
    values = np.cos(np.arange(len(clusters)) ** 2.0)  # any start that favours nothing
    if len(clusters) <= FEW_UES:
        values = np.linalg.matrix_power(to_ues @ to_rus, SMOOTHINGS) @ values
    else:
        for _ in range(SMOOTHINGS):
            values = to_ues @ (to_rus @ values)
    return np.argsort((values / (np.abs(values).max() or 1)).round(9), kind="stable")
