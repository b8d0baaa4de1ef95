"""Operations on stacks of matrices."""

import numpy as np

from cfran.common import arrays
from cfran.services.air.draws import complex_normal


def test_eigh_survives_lapack_giving_up(monkeypatch):
    matrices = complex_normal(np.random.default_rng(0), (3, 6, 6), complex)
    matrices += matrices.conj().mT

    def give_up(*_):
        raise np.linalg.LinAlgError

    monkeypatch.setattr(np.linalg, "eigh", give_up)
    values, vectors = arrays.eigh(matrices)
    np.testing.assert_allclose(values, np.linalg.eigvalsh(matrices), atol=1e-12)
    np.testing.assert_allclose(matrices @ vectors, vectors * values[:, None], atol=1e-12)
