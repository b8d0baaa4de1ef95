"""The powers of duality in large networks, against the plain solve and the definition."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from cfran.common.kernels.duality import duality_powers
from tests.reference import rates


@given(st.integers(0, 999), st.integers(1, 12), st.sampled_from([2, 6, 9]))
@example(0, 400, 2)  # so many are solved in single precision, and refined
@example(0, 400, 9)  # unless that fails
def test_duality_equalises_nominal_sinrs_with_the_uplinks_total_power(seed, ues, decades):
    theta = 10 ** np.random.default_rng(seed).uniform(-2, decades, (ues, ues))
    powers = duality_powers(theta[None].copy(), np.ones(ues))[0]
    up, down = rates.nominal_ul_sinr(theta, 1), rates.nominal_dl_sinr(theta, powers, 1)
    np.testing.assert_allclose(down, up, rtol=1e-6)
    assert powers.sum() == pytest.approx(ues)
