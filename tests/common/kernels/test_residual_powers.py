"""vᴴEv in real numbers, against the same sums in complex ones."""

import numpy as np
import pytest

from cfran.common.kernels.residual_powers import residual_powers


def normal(seed, *shape):
    return np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j]


@pytest.mark.parametrize("slots", [1, 70])
@pytest.mark.parametrize("antennas", [1, 5, 16])
@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
def test_quadratic_forms(slots, antennas, dtype):
    vectors, roots = normal(0, slots, antennas, 3).astype(dtype), normal(1, 4, antennas, 2)
    expected = (abs(np.einsum("jmr,bmu->bujr", roots.conj(), vectors)) ** 2).sum(axis=-1)
    assert residual_powers(vectors, roots @ roots.conj().mT) == pytest.approx(expected, rel=1e-9)
