"""The max-min solver at the edges of its range."""

import numpy as np
import pytest

from cfran.common.phy.max_min import max_min_powers


def test_max_min_passes_over_a_ue_that_has_no_gain():
    coupling = np.array([[[4.0, 1, 0], [0, 0, 0], [0, 1, 2]]])
    np.testing.assert_allclose(max_min_powers(coupling, None), [[0.5, 0, 1]], atol=1e-3)


def test_max_min_without_noise_balances_two_ues_at_the_closed_form():
    """The best SINR is then √(c₁₁c₂₂/(c₁₂c₂₁)), at which the system for the powers is singular."""
    coupling = np.array([[[8.0, 1.0], [4.0, 2.0]]])
    powers = max_min_powers(coupling, np.full((1, 1, 2), 1e-20))[0]
    assert [8 * powers[0] / powers[1], powers[1] / powers[0] / 2] == pytest.approx([2, 2], 1e-3)
