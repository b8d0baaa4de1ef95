"""The gains of the true SINRs edge by edge, against those of the whole array g."""

import numpy as np
import pytest

from cfran.common.kernels.interference import gains_by_edge
from cfran.common.phy.sinr import effective_gains
from tests.support import gaussian


@pytest.mark.parametrize("ues", [[3, 0, 3, 1, 4, 0, 3], [0, 0, 1, 3, 3, 3, 4], []])
def test_edges_in_any_order_give_the_plain_gains(ues):
    stream, ues = np.random.default_rng(0), np.array(ues, int)
    terms, powers = gaussian(1, len(ues), 5, 3), (stream.random(5), stream.random((5, 3)))
    terms.flags.writeable = False
    g = np.zeros((5, 5, 3), complex)
    np.add.at(g, ues, terms)
    found = gains_by_edge(zip(ues, terms, strict=True), np.bincount(ues, minlength=5), *powers)
    np.testing.assert_allclose(found, effective_gains(g, *powers), rtol=1e-12)
