"""What an RU computes alone, against sums that are written out."""

import numpy as np
import pytest

from cfran.common.phy.local_combining import edge_disturbance, local_gains, own_weights
from tests.support import gaussian


def test_an_edges_own_weight_is_its_gain_over_what_disturbs_its_own_vector():
    """The vectors are arbitrary. With LMMSE, g is Hermitian, which would hide a transpose."""
    vectors, estimates, noises = gaussian(0, 4, 3), gaussian(1, 4, 3), np.array([0.5, 2, 7])
    scalars = local_gains(vectors, estimates)
    weights = own_weights(np.diag(scalars), edge_disturbance(scalars, noises))
    for k, v in enumerate(vectors.T):
        others = sum(abs(np.vdot(v, h)) ** 2 for j, h in enumerate(estimates.T) if j != k)
        assert weights[k] == pytest.approx(np.vdot(v, estimates[:, k]) / (others + noises[k]))
