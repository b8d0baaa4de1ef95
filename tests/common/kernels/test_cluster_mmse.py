"""The cluster's MMSE vector from its Gram matrix, against the solve on all its antennas."""

import numpy as np
import pytest

from cfran.common.kernels.cluster_mmse import cluster_mmse
from cfran.common.phy import cluster_combining
from tests.made_clusters import spread_cluster


@pytest.mark.parametrize("antennas", [1, 2, 8])  # in all, fewer than the UEs, as many, and more
def test_both_routes_solve_the_definition(antennas):
    sigmas = np.array([1, 30, 0.4])
    _, matrix = spread_cluster(antennas)
    noise = sigmas.repeat(antennas) ** 2
    plain = cluster_combining.cluster_mmse(matrix, noise)
    for vector, h in zip(plain, matrix, strict=True):
        covariance = np.diag(noise) + sum(np.outer(column, column.conj()) for column in h.T)
        np.testing.assert_allclose(covariance @ vector, h[:, 0], atol=1e-10)

    whitened, _ = spread_cluster(antennas, 1 / sigmas)
    found = whitened.times(cluster_mmse(whitened)) / sigmas.repeat(antennas)
    np.testing.assert_allclose(found, plain, rtol=1e-9)
