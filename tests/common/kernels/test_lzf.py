"""Local zero-forcing without an SVD for each UE, against the plain function and the definition."""

import numpy as np
import pytest

from cfran.common.arrays import unit
from cfran.common.kernels.lzf import local_zero_forcing
from cfran.common.phy import zero_forcing
from tests.support import gaussian, spy

A, B, C, D = np.linalg.qr(gaussian(0, 4, 4)).Q.T
# Each has an RU's columns, those that it keeps, and whether only singular values can tell.
CASES = {
    "independent": (gaussian(1, 3, 4), [0, 1, 2], False),
    "more UEs than antennas": (gaussian(2, 6, 4), [0, 1, 2, 3], False),
    "a shared beam": ([A, 1j * A, B], [0, 2], False),
    "in the span of two": ([A, B, A - 2j * B, C], [0, 1, 3], False),
    "zeros": ([0 * A, A, B, 0 * A], [1, 2], False),
    "close, but apart": ([A, A + 1e-3 * B, C], [0, 1, 2], False),
    "just under the rank's tolerance": ([A, A + 1.5e-5 * B, C], [0, 2], True),
    "each sticks out, but the set is flat": ([A, A + 1e-3 * B, B + 1e-3 * C, D], [0, 1, 3], True),
}


@pytest.mark.parametrize(("given", "kept", "in_doubt"), CASES.values(), ids=CASES)
def test_each_kept_ue_is_nulled_at_the_other_kept_ones(given, kept, in_doubt, monkeypatch):
    columns = unit(np.array([gaussian(3, len(given), 4), given])).mT  # after a slot of no doubt
    plain = zero_forcing.local_zero_forcing(columns)
    wanted = np.zeros_like(columns[1])
    wanted[:, kept] = np.linalg.pinv(columns[1][:, kept]).conj().T
    np.testing.assert_allclose(plain[1], wanted, atol=1e-8 * np.abs(wanted).max())

    calls = spy(monkeypatch, zero_forcing, "local_zero_forcing")
    np.testing.assert_array_equal(local_zero_forcing(columns), plain)
    assert [len(slots) for (slots,) in calls] == [1] * in_doubt
