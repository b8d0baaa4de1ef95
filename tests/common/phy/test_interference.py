"""The filter that makes an RU's noise and interference white."""

import numpy as np

from cfran.common.phy.interference import ErrorCovariance, whitening


def test_the_whitening_weighs_each_ue_by_its_ul_power():
    """UEs 3 and 0 are sounded. Of the others, the RU knows only the gain."""
    roots = np.random.default_rng(0).normal(size=(2, 4, 2, 2)) @ [1, 1j]
    covariances = roots @ roots.conj().mT
    gains, ul_powers = np.array([0, 30, 5, 0, 12.0]), np.array([0.5, 0.01, 1, 0.2, 0.3])

    noise = np.eye(4) + ul_powers[3] * covariances[0] + ul_powers[0] * covariances[1]
    for ue in (1, 2, 4):
        noise += ul_powers[ue] * gains[ue] * np.eye(4)

    (found,) = whitening([ErrorCovariance(np.array([3, 0]), covariances, gains)], ul_powers)
    np.testing.assert_allclose(found @ noise @ found, np.eye(4), atol=1e-10)
