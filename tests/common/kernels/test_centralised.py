import numpy as np
import pytest

from cfran.common.kernels import centralised as kernels
from cfran.common.phy.centralised import centralised_mmse
from tests.support import gaussian


@pytest.mark.parametrize(("rus", "antennas", "ues"), [(5, 4, 7), (6, 1, 6), (2, 2, 9), (1, 3, 1)])
def test_the_kernels_give_the_plain_vectors(rus, antennas, ues):
    estimates = gaussian(0, 3, rus, antennas, ues) * np.logspace(-2, 3, ues)
    roots = gaussian(1, rus, ues, antennas, 1)
    errors = roots @ roots.conj().mT
    for kernel, used in ((kernels.centralised_mmse, errors), (kernels.centralised_rzf, 0 * errors)):
        wanted = centralised_mmse(estimates, used)
        np.testing.assert_allclose(kernel(estimates, errors), wanted, atol=1e-7 * abs(wanted).max())
