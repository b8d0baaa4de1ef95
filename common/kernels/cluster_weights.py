"""`phy.cluster_combining.cluster_weights` and `phy.nominal_gains.known_gains`, for all of a DU's
clusters at once and without the zeros of their matrices G.

Each row of a cluster's G holds only the UEs of one RU, so two rows overlap in few columns, and GGᴴ
takes a tenth of the products of the dense form. Arrays here have the slots on their last axis: an
operation on many tiny matrices is then one pass of NumPy, not a call of LAPACK for each.
"""

import numpy as np

from cfran.common.arrays import Array, power, small_buffers
from cfran.common.phy.clusters import NONE
from cfran.common.phy.processors import Processors

MOST_PRODUCTS_PER_SCALAR = 6  # beyond this the dense form is as fast, and needs no such tables
LEAST_SCALARS = 400  # with fewer, the dense form is faster
ROWS_TOGETHER = 256
MOST_RUS = 24  # in a cluster; LAPACK is faster on larger systems


class Sums:
    """Sums products by group. Their factors come in `order`; `groups` names the sums."""

    def __init__(self, groups: Array) -> None:
        named, inverse, sizes = np.unique(groups, return_inverse=True, return_counts=True)
        by_group = np.argsort(inverse, kind="stable")
        layers = np.empty(len(groups), int)  # a row's place within its group
        layers[by_group] = np.arange(len(groups)) - (sizes.cumsum() - sizes).repeat(sizes)
        largest_first = np.argsort(-sizes, kind="stable")
        self.order = np.lexsort((np.argsort(largest_first)[inverse], layers))
        self.groups, self._counts = named[largest_first], np.bincount(layers).tolist()

    def of_products(self, left: tuple[Array, Array], right: tuple[Array, Array]) -> Array:
        """Each side is an array, and which of its rows to take. Few at a time stay in the cache."""
        sums = np.zeros((len(self.groups), left[0].shape[1]), left[0].dtype)
        for first in range(0, len(sums), ROWS_TOGETHER):
            start = first
            for count in self._counts:
                if (some := min(count - first, ROWS_TOGETHER)) <= 0:
                    break
                products = left[0].take(left[1][start : start + some], axis=0)
                products *= right[0].take(right[1][start : start + some], axis=0)
                sums[first : first + some] += products
                start += count
        return sums


class SparseClusters:
    """The tables that say which scalars meet. `joined` is from `Processors.joined`."""

    def __init__(self, processors: Processors) -> None:
        table, owners, ues = (
            processors.scalar_table.copy(),
            processors.pairs[0],
            len(processors.ues),
        )
        self._size = size = table.shape[1]
        self._edges = processors.cluster_edges.T
        self._own = table[processors.first_pairs].T

        self._heard = Sums(processors.scalar_pairs)
        self._term_edges = processors.scalar_edges[self._heard.order]

        table[processors.first_pairs] = NONE  # the UE itself is no interference
        lower = np.tri(size, dtype=bool)
        pairs, rows, columns = np.nonzero(
            (table != NONE)[..., None] & (table != NONE)[:, None] & lower
        )
        self._gram = Sums((rows * size + columns) * ues + owners[pairs])
        pairs, rows, columns = (each[self._gram.order] for each in (pairs, rows, columns))
        self._left, self._right = table[pairs, rows], table[pairs, columns]

    def cluster_weights(self, joined: Array, noises: Array) -> Array:
        """w = (D + GGᴴ)⁻¹a of every cluster, (B, edges), from the diagonal of D, alike."""
        size, slots, joined = self._size, joined.shape[1], joined.astype(complex, copy=False)
        gram = self._gram.of_products((joined, self._left), (joined.conj(), self._right))
        system = np.zeros((size, size, self._edges.shape[1], slots), complex)
        system.reshape(-1, slots)[self._gram.groups] = gram
        loading = np.where(noises > 0, noises, 1).T[self._edges]
        solution = _solve_lower(system, loading, joined[self._own])
        weights = np.empty((noises.shape[1] + 1, slots), complex)
        weights[self._edges] = solution
        return weights[:-1].T

    def known_gains(self, joined: Array, weights: Array) -> Array:
        """|wᴴG|² of every cluster, (B, pairs), from weights (B, edges), as precise as G is."""
        conjugates = weights.T.astype(joined.dtype, order="C").conj()
        heard = self._heard.of_products((joined, self._heard.order), (conjugates, self._term_edges))
        gains = np.empty((len(self._heard.groups), joined.shape[1]))
        gains[self._heard.groups] = power(heard)
        return gains.T


def sparse_clusters(processors: Processors) -> SparseClusters | None:
    """None where clusters are so few, so large or so much alike that dense matrices are faster."""
    if len(processors.scalar_pairs) < LEAST_SCALARS:
        return None
    counts = np.bincount(processors.scalar_pairs)
    sparse = (counts * (counts + 1) // 2).sum() <= MOST_PRODUCTS_PER_SCALAR * counts.sum()
    return SparseClusters(processors) if sparse and processors.edge_ranks.max() < MOST_RUS else None


@small_buffers()
def _solve_lower(system: Array, loading: Array, right: Array) -> Array:
    """As `solve_loaded`, by LDLᴴ on the lower triangle of (n, n, ...). It overwrites both."""
    size = len(system)
    for row in range(size):
        system[row, row] *= 1 + 1e-15
        system[row, row] += loading[row]
    for pivot in range(size):
        # In exact arithmetic no pivot is below its loading.
        inverse = 1 / np.maximum(system[pivot, pivot].real, loading[pivot])
        column = system[pivot + 1 :, pivot]
        factors = column.conj()
        factors *= inverse
        for row in range(pivot + 1, size):
            system[row, pivot + 1 : row + 1] -= system[row, pivot] * factors[: row - pivot]
        right[pivot] *= inverse
        right[pivot + 1 :] -= column * right[pivot]
        column[:] = factors
    for pivot in reversed(range(size - 1)):
        right[pivot] -= (system[pivot + 1 :, pivot] * right[pivot + 1 :]).sum(axis=0)
    return right
