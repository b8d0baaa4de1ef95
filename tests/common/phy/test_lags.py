"""Matrices that depend only on the step between two antennas."""

import numpy as np
import pytest

from cfran.common.phy.array import AntennaArray
from cfran.common.phy.lags import nearest_on_beams
from tests.support import gaussian


@pytest.mark.parametrize(("rows", "columns"), [(1, 1), (1, 16), (5, 1), (2, 8), (4, 3)])
def test_the_nearest_matrix_on_beams_keeps_the_power_of_each_dft_beam(rows, columns):
    roots = gaussian(0, 3, rows * columns, 2)
    matrices = roots @ roots.conj().mT
    beams = np.kron(*(np.fft.fft(np.eye(size), norm="ortho") for size in (columns, rows)))
    wanted = sum((f.conj() @ matrices @ f)[:, None, None] * np.outer(f, f.conj()) for f in beams.T)
    found = nearest_on_beams(matrices, AntennaArray(rows, columns))
    np.testing.assert_allclose(found, wanted, atol=1e-12)
