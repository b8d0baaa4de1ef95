"""The parts of θ[j, k], the power of UE j in the combiner of UE k, against their definitions."""

import numpy as np
import pytest

from cfran.common.phy.nominal_gains import nominal_ul_sinr, residual_interference, unknown_gains
from tests.support import gaussian


def test_an_unknown_gain_is_the_mean_over_the_edges_that_are_not_silent():
    """UE 0 has all three RUs, of which the last is silent. UE 1 has only the first."""
    gains, is_edge = np.array([[1, 20], [2, 30], [3, 70.0]]), np.array([[1, 1], [1, 0], [1, 0]]) > 0
    active = is_edge & np.array([[True], [True], [False]])
    assert unknown_gains(gains, is_edge, active).tolist() == [[0, 0], [30 / 2, 0]]


def test_a_ue_that_is_not_sounded_leaves_white_interference():
    vectors, weights, roots = gaussian(0, 4, 2), gaussian(1, 2), gaussian(2, 2, 4, 4)
    gains, sounded = np.array([0, 5, 0, 0.3]), np.array([2, 0])
    errors = gains[:, None, None] * np.eye(4, dtype=complex)
    errors[sounded] = roots @ roots.conj().mT
    forms = np.array([[np.vdot(v, e @ v).real for e in errors] for v in vectors.T])
    norms = np.linalg.norm(vectors, axis=0) ** 2
    found = residual_interference(weights, norms, gains, sounded, forms[:, sounded])
    assert found == pytest.approx(abs(weights[:, None]) ** 2 * forms)


def test_the_nominal_ul_sinr_has_the_others_in_the_ues_own_column():
    theta, ul_powers = np.array([[8, 3], [5, 40.0]]), np.array([1, 0.2])
    assert nominal_ul_sinr(theta, ul_powers) == pytest.approx([8 / (1 + 0.2 * 5), 8 / (1 + 3)])
