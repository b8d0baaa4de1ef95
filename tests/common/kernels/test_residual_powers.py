"""vᴴEv in real numbers, against the same sums in complex ones."""

import numpy as np
import pytest

from cfran.common.kernels.residual_powers import folded, powers_of_folded, residual_powers
from cfran.common.phy import interference
from tests.support import gaussian


@pytest.mark.parametrize("slots", [1, 70])  # with 16 antennas, 70 slots take two passes
@pytest.mark.parametrize("antennas", [1, 5, 16])
@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
def test_quadratic_forms(slots, antennas, dtype):
    vectors, roots = gaussian(0, slots, antennas, 3).astype(dtype), gaussian(1, 4, antennas, 2)
    expected = (abs(np.einsum("jmr,bmu->bujr", roots.conj(), vectors)) ** 2).sum(axis=-1)
    for route in (residual_powers, interference.residual_powers):
        assert route(vectors, roots @ roots.conj().mT) == pytest.approx(expected, rel=1e-9)


def test_single_precision_is_off_only_by_its_rounding():
    vectors, roots = gaussian(0, 3, 8, 5), gaussian(1, 4, 8, 8)
    matrices = roots @ roots.conj().mT
    found = powers_of_folded(vectors, folded(matrices, np.float32))
    assert found.dtype == np.float32
    np.testing.assert_allclose(found, residual_powers(vectors, matrices), 1e-5)
