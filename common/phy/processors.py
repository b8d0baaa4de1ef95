"""Where things lie at a DU. All its index arithmetic is here, so that the rest reads as equations.

A DU's edges are those of its own UEs. They run RU by RU, as the RUs' reports do.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cfran.common.arrays import Array
from cfran.common.phy.clusters import NONE


@dataclass(frozen=True)
class Cluster:
    """One UE's C RUs, and the UEs that those serve.

    known     those UEs, its own first
    edges     (C,), places among the DU's edges
    rus       (C,), places among the DU's RUs
    columns   for each of the C RUs, the places of its UEs in `known`
    scalars   (C, known): places among all scalars reported, NONE being a 0 put at their end
    """

    known: Array
    edges: Array
    rus: Array
    columns: list[Array]
    scalars: Array


class Processors:
    """The cluster processors of the UEs `ues`, given their `rus` and those RUs' padded members."""

    def __init__(self, ues: Array, rus: Array, members: Array) -> None:
        self.ues, self.rus = ues, rus
        self.members = [row[row != NONE] for row in members]
        # Each edge's RU and UE, as places in self.rus and self.ues.
        self.edge_rus, places = np.nonzero(np.isin(members, ues))
        self.edge_ues = np.searchsorted(ues, members[self.edge_rus, places])
        self._borders = np.searchsorted(self.edge_rus, np.arange(len(rus) + 1))
        self.edges_of = list(map(slice, self._borders, self._borders[1:]))  # for each RU

        # An edge reports a scalar for each UE of its RU. These are the edge and the pair of each.
        self.scalar_edges, columns = np.nonzero(members[self.edge_rus] != NONE)
        owners = self.edge_ues[self.scalar_edges]
        heard = members[self.edge_rus[self.scalar_edges], columns].astype(int)
        keys = owners * (heard.max() + 2) + (heard + 1) * (heard != ues[owners])
        _, firsts, self.scalar_pairs = np.unique(keys, return_index=True, return_inverse=True)
        # A pair is whose combiner it is, as a place in `ues`, and who is heard in it: itself first.
        self.pairs = owners[firsts], heard[firsts]
        self.first_pairs = np.searchsorted(self.pairs[0], np.arange(len(ues)))

        self._by_ue = np.argsort(self.edge_ues, kind="stable")
        self._first_edges = np.searchsorted(self.edge_ues[self._by_ue], np.arange(len(ues)))
        self.edge_ranks = np.argsort(self._by_ue) - self._first_edges[self.edge_ues]  # in a cluster

    @cached_property
    def scalar_table(self) -> Array:
        """Every cluster's Gᵀ, one above the other, as places among the scalars: (pairs, most C)."""
        table = np.full((len(self.pairs[0]), self.edge_ranks.max() + 1), NONE)
        rows = self.edge_ranks[self.scalar_edges]
        table[self.scalar_pairs, rows] = np.arange(len(rows))
        return table

    @cached_property
    def clusters(self) -> list[Cluster]:
        places = self.scalar_pairs - self.first_pairs[self.edge_ues[self.scalar_edges]]
        columns = np.split(places, np.flatnonzero(np.diff(self.scalar_edges)) + 1)
        each_ue = zip(
            np.split(self.pairs[1], self.first_pairs[1:]),
            np.split(self._by_ue, self._first_edges[1:]),
            np.split(self.scalar_table, self.first_pairs[1:]),
            strict=True,
        )
        return [
            Cluster(
                known,
                edges,
                self.edge_rus[edges],
                [columns[e] for e in edges],
                table.T[: len(edges)].copy(),
            )
            for known, edges, table in each_ue
        ]

    def matrices(self, scalars: Sequence[Array]) -> Iterator[tuple[Cluster, Array]]:
        """Each cluster with its G = [vℓᴴĥℓⱼ], (B, C, known), from each RU's scalars (B, u, U)."""
        rows = [each.reshape(len(each), -1) for each in scalars]
        joined = np.concatenate([*rows, np.zeros((len(rows[0]), 1))], axis=1, dtype=complex)
        for cluster in self.clusters:
            yield cluster, joined.take(cluster.scalars, axis=1)

    def sum_by_ru(self, by_edge: Array) -> Array:
        """From (B, edges) to (B, RUs)."""
        return np.add.reduceat(by_edge, self._borders[:-1], axis=1)

    def over_clusters(self, fold: np.ufunc, by_edge: Array) -> Array:
        """From (B, edges) to (B, UEs), by a function such as np.add."""
        return fold.reduceat(by_edge[:, self._by_ue], self._first_edges, axis=1)
