"""A cluster's matrix without its zeros, against the whole matrix."""

import numpy as np

from tests.made_clusters import spread_cluster
from tests.support import gaussian


def test_the_blocks_act_as_the_whole_matrix():
    (channels, matrix), mix = spread_cluster(), gaussian(9, 7, 6)
    np.testing.assert_array_equal(channels.stacked(), matrix)
    np.testing.assert_allclose(channels.gram(), matrix.conj().mT @ matrix, atol=1e-12)
    np.testing.assert_allclose(channels.times(mix), np.einsum("bmk,bk->bm", matrix, mix))
