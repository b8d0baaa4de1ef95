"""The unknown part of a DU's nominal gains, against the plain function of each RU."""

import numpy as np
import pytest

from cfran.common.kernels.residual_interference import residual_interference
from cfran.common.phy import nominal_gains
from tests.common.kernels.test_cluster_weights import SLOTS, random_case
from tests.support import gaussian


@pytest.mark.parametrize(("rus", "ues", "share"), [(1, 1, 1), (5, 9, 0.5), (30, 40, 0.15)])
def test_each_cluster_sums_the_terms_of_its_rus(rus, ues, share):
    processors, members, edges, _ = random_case(rus, ues, share)
    stream = np.random.default_rng(1)
    weights, norms = gaussian(2, SLOTS, len(edges)), stream.random((SLOTS, len(edges)))
    gains = stream.random((len(members), ues))
    sounded = [stream.permutation(ues)[: stream.integers(ues + 1)] for _ in members]
    residuals, wanted = [], np.zeros((SLOTS, ues, ues))
    for ru, heard in enumerate(sounded):
        own, served = np.array([(e, ue) for e, (at, ue) in enumerate(edges) if at == ru]).T
        gains[ru, heard] = 0
        residuals.append(stream.random((SLOTS, len(own), len(heard))))
        wanted[:, served] += nominal_gains.residual_interference(
            weights[:, own], norms[:, own], gains[ru], heard, residuals[-1]
        )
    found = residual_interference(processors, weights, norms, gains, sounded, residuals)
    np.testing.assert_allclose(found, wanted[:, processors.ues], 1e-12)
