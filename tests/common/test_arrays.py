"""Operations on stacks of matrices."""

import numpy as np
import pytest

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


@pytest.mark.parametrize("dtype", [np.complex64, complex])
@pytest.mark.parametrize("shape", [(0, 4, 9), (3, 1, 1), (11, 16, 200)])
def test_the_weighted_gram_is_the_sum_of_outer_products_in_double_precision(shape, dtype):
    stream = np.random.default_rng(0)
    columns = complex_normal(stream, shape[::-1], dtype).T  # in any layout
    weights, exact = stream.random(shape[::2]), columns.astype(complex)
    wanted = np.einsum("us,ums,uns->umn", weights, exact, exact.conj())
    found = arrays.weighted_gram(columns, weights)
    np.testing.assert_allclose(found, wanted, rtol=0, atol=1e-11)
    np.testing.assert_allclose(arrays.trace(found), np.trace(wanted, axis1=1, axis2=2).real)


def test_a_folded_product_is_the_real_part_plus_the_imaginary_part():
    stream = np.random.default_rng(0)
    left, right = complex_normal(stream, (2, 3, 4, 5), complex)
    weights = stream.normal(size=(3, 1, 5))
    product = (left * weights) @ right.conj().mT
    found = arrays.folded_product(left, right, weights)
    np.testing.assert_allclose(found, product.real + product.imag, atol=1e-12)


@pytest.mark.parametrize("shape", [(5,), (2, 5), (2, 0)])
def test_weighted_sums_of_matrices(shape):
    stream = np.random.default_rng(0)
    weights, matrices = stream.random(shape), complex_normal(stream, (3, 3, shape[-1])).T
    wanted = np.einsum("...j,jmn->...mn", weights, matrices)
    np.testing.assert_allclose(arrays.weighted_sums(weights, matrices), wanted, atol=1e-12)
