"""Where things lie at a DU. All its index arithmetic is here, so that the rest reads as equations.

A DU's edges are those of its own UEs. They run RU by RU, as the RUs' reports do.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, starmap

import numpy as np

from cfran.common.arrays import Array
from cfran.common.phy.clusters import NONE

BLOCK_VALUES = 2**12  # in the matrices of one block and slot, so that a batch stays in the cache


@dataclass(frozen=True)
class Cluster:
    """One UE's C RUs, and the UEs that those serve.

    known     those UEs, its own first
    edges     (C,), places among the DU's edges
    rus       (C,), places among the DU's RUs
    columns   for each of the C RUs, the places of its UEs in `known`
    """

    known: Array
    edges: Array
    rus: Array
    columns: list[Array]


@dataclass(frozen=True)
class Block:
    """Some clusters, padded to one size. NONE is the padding.

    edges     (n, C), places among the DU's edges
    pairs     (n, known UEs), places among the DU's pairs
    scalars   (n, C, known UEs), places among all scalars reported
    """

    edges: Array
    pairs: Array
    scalars: Array


class Processors:
    """The cluster processors of the UEs `ues`, given their `rus` and those RUs' padded members."""

    def __init__(self, ues: Array, rus: Array, members: Array) -> None:
        self.ues, self.rus = ues, rus
        self._members = members
        # Each edge's RU and UE, as places in self.rus and self.ues.
        is_own = np.zeros(members.max() + 2, bool)  # the last is for NONE
        is_own[ues] = True
        self.edge_rus, places = np.nonzero(is_own[members])
        self.edge_ues = np.searchsorted(ues, members[self.edge_rus, places])
        self._borders = np.searchsorted(self.edge_rus, np.arange(len(rus) + 1))
        self.edges_of = list(starmap(slice, pairwise(self._borders.tolist())))  # for each RU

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
    def members(self) -> list[Array]:
        """The UEs of each RU."""
        return [row[row != NONE] for row in self._members]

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
            strict=True,
        )
        return [
            Cluster(known, edges, self.edge_rus[edges], [columns[e] for e in edges])
            for known, edges in each_ue
        ]

    @cached_property
    def blocks(self) -> list[Block]:
        owners, table = self.pairs[0], self.scalar_table
        ranks = np.arange(len(owners)) - self.first_pairs[owners]
        pairs = np.full((len(self.ues), ranks.max() + 1), NONE)
        pairs[owners, ranks] = np.arange(len(owners))
        size, blocks = max(1, BLOCK_VALUES // (pairs.shape[1] * table.shape[1])), []
        for first in range(0, len(self.ues), size):
            edges, known = (
                each[:, : (each != NONE).sum(axis=1).max()]
                for each in (self.cluster_edges[first : first + size], pairs[first : first + size])
            )
            scalars = np.where(known[..., None] != NONE, table[known, : edges.shape[1]], NONE)
            blocks.append(Block(edges, known, scalars.mT))
        return blocks

    @cached_property
    def cluster_edges(self) -> Array:
        """Each UE's edges, (UEs, most C), padded with NONE."""
        edges = np.full((len(self.ues), self.edge_ranks.max() + 1), NONE)
        edges[self.edge_ues, self.edge_ranks] = np.arange(len(self.edge_ues))
        return edges

    @staticmethod
    def joined(scalars: Sequence[Array]) -> Array:
        """Each RU's scalars (B, u, U) as rows (all, B), with a row of zeros at the end for NONE."""
        rows = [each.reshape(len(each), -1).T for each in scalars]
        joined = np.empty((sum(map(len, rows)) + 1, len(scalars[0])), rows[0].dtype)
        np.concatenate(rows, out=joined[:-1])
        joined[-1] = 0
        return joined

    def matrices(self, joined: Array) -> Iterator[tuple[Block, Array]]:
        """Each block with its clusters' matrices [a G], (B, n, C, known UEs)."""
        by_slot = joined.T.astype(complex, order="C")
        return ((block, by_slot.take(block.scalars, axis=1)) for block in self.blocks)

    def sum_by_ru(self, by_edge: Array) -> Array:
        """From (B, edges) to (B, RUs)."""
        return np.add.reduceat(by_edge, self._borders[:-1], axis=1)

    def over_clusters(self, fold: np.ufunc, by_edge: Array) -> Array:
        """From (B, edges) to (B, UEs), by a function such as np.add."""
        return fold.reduceat(by_edge[:, self._by_ue], self._first_edges, axis=1)
