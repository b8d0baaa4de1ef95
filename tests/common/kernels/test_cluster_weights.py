"""The weights and gains of all clusters at once, against each cluster's own dense matrices."""

import numpy as np
import pytest

from cfran.common.kernels.cluster_weights import SparseClusters, sparse_clusters
from cfran.common.phy.cluster_combining import cluster_weights, interference_matrix
from cfran.common.phy.clusters import NONE
from cfran.common.phy.nominal_gains import known_gains
from cfran.common.phy.processors import Processors

SLOTS = 3


def random_case(rus, ues, share):
    """A DU with two of every three UEs. Gives its processors, and each edge's RU and UE."""
    stream = np.random.default_rng(0)
    serves = stream.random((rus, ues)) < share
    serves[stream.integers(rus, size=ues), np.arange(ues)] = True
    own = np.flatnonzero(np.arange(ues) % 3 != 1)
    serves = serves[serves[:, own].any(axis=1)]
    members = [stream.permutation(np.flatnonzero(row)).tolist() for row in serves]
    padded = np.array([row + [NONE] * (ues - len(row)) for row in members])
    edges = [(ru, ue) for ru, row in enumerate(members) for ue in row if ue in own]
    scalars = [
        stream.normal(size=(SLOTS, np.isin(row, own).sum(), len(row), 2)) @ [1, 1j]
        for row in members
    ]
    return Processors(own, np.arange(len(members)), padded), members, edges, scalars


def by_edge_and_ue(members, scalars, ues):
    """vᴴĥ, (slots, edges, UEs), with zeros for the UEs that an edge's RU does not serve."""
    blocks = [np.zeros((*each.shape[:2], ues), complex) for each in scalars]
    for block, row, each in zip(blocks, members, scalars, strict=True):
        block[..., row] = each
    return np.concatenate(blocks, axis=1)


@pytest.mark.parametrize(
    ("rus", "ues", "share"),
    [(1, 1, 1), (1, 4, 1), (2, 3, 1), (5, 9, 0.5), (30, 120, 0.15), (40, 20, 0.6)],
)
def test_each_cluster_gets_the_solution_of_its_own_system(rus, ues, share):
    processors, members, edges, scalars = random_case(rus, ues, share)
    noises = 10 ** np.random.default_rng(1).uniform(-2, 1, (SLOTS, len(edges)))
    for each in scalars[::2]:  # in slot 0, these RUs have vectors of zero
        each[0] = 0
    noises[0, [ru % 2 == 0 for ru, _ in edges]] = 0

    sparse = SparseClusters(processors)
    joined = processors.joined(scalars)
    weights = sparse.cluster_weights(joined, noises)
    gains = sparse.known_gains(joined, weights)

    for block, g in processors.matrices(joined):
        plain = cluster_weights(g[..., 0], interference_matrix(g), noises[:, block.edges])
        is_edge, is_pair = block.edges != NONE, block.pairs != NONE
        np.testing.assert_allclose(weights[:, block.edges[is_edge]], plain[:, is_edge], 1e-9, 1e-12)
        plain_gains = known_gains(plain, g)[:, is_pair]
        np.testing.assert_allclose(gains[:, block.pairs[is_pair]], plain_gains, 1e-8, 1e-12)

    dense = by_edge_and_ue(members, scalars, ues)
    for place, ue in enumerate(processors.ues):
        cluster = np.flatnonzero([owner == ue for _, owner in edges])
        pairs = processors.pairs[0] == place
        for slot in range(SLOTS):
            active = cluster[noises[slot, cluster] > 0]
            others = np.delete(dense[slot, active], ue, axis=1)
            system = np.diag(noises[slot, active]) + others @ others.conj().T
            wanted = np.zeros(len(edges), complex)
            wanted[active] = np.linalg.solve(system, dense[slot, active, ue])
            np.testing.assert_allclose(weights[slot, cluster], wanted[cluster], 1e-9, 1e-12)
            heard = abs(wanted.conj() @ dense[slot])[processors.pairs[1][pairs]] ** 2
            np.testing.assert_allclose(gains[slot, pairs], heard, 1e-8, 1e-12)


@pytest.mark.parametrize(("scale", "noise"), [(1, 1.0), (1, 1e-7), (1e-20, 1e-40), (1e19, 1e38)])
def test_single_precision_is_used_only_where_it_is_enough(scale, noise):
    processors, _, edges, scalars = random_case(30, 6, 0.5)
    joined = (scale * processors.joined(scalars)).astype(np.complex64)
    sparse, noises = SparseClusters(processors), np.full((SLOTS, len(edges)), noise)
    wanted = sparse.cluster_weights(joined.astype(complex), noises)
    error = abs(sparse.cluster_weights(joined, noises) - wanted).max() / abs(wanted).max()
    assert 0 < error < 1e-5 if noise == 1 else error < 1e-12


def test_an_interferer_is_nulled_when_the_noise_is_below_rounding():
    """One interferer at three RUs makes GGᴴ singular, and D is too small to change that."""
    processors = Processors(np.array([0]), np.arange(3), np.array([[0, 1]] * 3))
    scalars = list(np.random.default_rng(0).normal(size=(3, 200, 1, 2, 2)) @ [1, 1j])
    sparse = SparseClusters(processors)
    joined = processors.joined(scalars)
    weights = sparse.cluster_weights(joined, np.full((200, 3), 1e-20))
    signal, interference = sparse.known_gains(joined, weights).T
    assert (interference < 1e-20 * signal).all()
    assert (signal > 1e-3 * (abs(weights) ** 2).sum(axis=1)).all()


@pytest.mark.parametrize(
    ("rus", "ues", "share", "is_sparse"),
    [(30, 120, 0.15, True), (5, 9, 0.5, False), (30, 12, 1, False), (900, 100, 0.05, False)],
    ids=["many that differ", "few", "all alike", "large"],
)
def test_the_sparse_route_is_for_many_small_clusters_that_differ(rus, ues, share, is_sparse):
    assert (sparse_clusters(random_case(rus, ues, share)[0]) is not None) == is_sparse
