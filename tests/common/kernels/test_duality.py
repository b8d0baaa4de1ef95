"""The powers of duality in large networks, against the plain solve and the definition."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from cfran.common.kernels import duality as kernel
from cfran.common.kernels.duality import duality_powers
from cfran.common.phy import duality
from tests.reference import rates
from tests.support import spy


@given(st.integers(0, 999), st.integers(1, 12), st.sampled_from([2, 6, 9]))
@example(0, 400, 2)  # so many are solved in single precision, and refined
@example(0, 400, 9)  # unless that fails
def test_duality_equalises_nominal_sinrs_with_the_uplinks_total_power(seed, ues, decades):
    theta = 10 ** np.random.default_rng(seed).uniform(-2, decades, (ues, ues))
    powers = duality_powers(theta[None].copy(), np.ones(ues))[0]
    up, down = rates.nominal_ul_sinr(theta, 1), rates.nominal_dl_sinr(theta, powers, 1)
    np.testing.assert_allclose(down, up, rtol=1e-6)
    assert powers.sum() == pytest.approx(ues)


@pytest.mark.parametrize(
    ("ues", "decades", "refined", "solves"),
    [(399, 2, 0, 1), (400, 2, 2, 0), (400, 12, 2, 2)],
    ids=["plain", "refined", "refining fails"],
)
def test_each_route_gives_the_plain_powers(ues, decades, refined, solves, monkeypatch):
    stream = np.random.default_rng(0)
    theta, ul_powers = 10 ** stream.uniform(-2, decades, (2, ues, ues)), stream.uniform(0.1, 1, ues)
    plain = duality.duality_powers(theta.copy(), ul_powers)
    calls = spy(monkeypatch, kernel, "_solve_refined"), spy(monkeypatch, np.linalg, "solve")
    np.testing.assert_allclose(duality_powers(theta, ul_powers), plain, rtol=2e-7)
    assert list(map(len, calls)) == [refined, solves]
