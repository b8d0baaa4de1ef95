"""DL powers by duality, against the SINRs that they are to give."""

import numpy as np

from cfran.common.phy.duality import duality_system
from tests.reference import rates


def test_the_system_gives_each_ue_the_sinr_that_it_has_at_any_ul_powers():
    stream = np.random.default_rng(0)
    theta, ul_powers = 10 ** stream.uniform(-1, 2, (5, 5)), stream.uniform(0.05, 1, 5)
    powers = np.linalg.solve(duality_system(theta[None].copy(), ul_powers)[0], -np.ones(5))
    uplink = rates.nominal_ul_sinr(ul_powers[:, None] * theta, 1)
    np.testing.assert_allclose(rates.nominal_dl_sinr(theta, powers, 1), uplink)
