"""The eigendecomposition of a whole stack, against LAPACK's and against its definition."""

import numpy as np
import pytest

from cfran.common import arrays
from cfran.common.kernels.eigh import eigh
from tests.support import gaussian


def scatter(count, size, spike=0):
    """Sample covariances of noise and one wave, whose power is `spike` times the noise's."""
    samples = gaussian(0, count, size, 10 * size)
    samples = samples + spike**0.5 * gaussian(1, count, size, 1) * gaussian(2, count, 1, 10 * size)
    return samples @ samples.conj().mT / (10 * size)


def with_eigenvalues(values):
    vectors = np.linalg.qr(gaussian(3, 20, len(values), len(values))).Q
    return (vectors * values) @ vectors.conj().mT


def assert_decomposed(matrices):
    values, vectors = eigh(matrices)
    wanted = np.linalg.eigvalsh(matrices)
    norm = abs(wanted).max()
    assert abs(values - wanted).max() <= 1e-13 * norm
    assert abs(matrices @ vectors - vectors * values[:, None]).max() <= 1e-9 * norm
    assert abs(vectors.conj().mT @ vectors - np.eye(wanted.shape[1])).max() < 1e-9


@pytest.fixture
def left_to_lapack(monkeypatch):
    counts, plain = [], arrays.eigh
    monkeypatch.setattr(arrays, "eigh", lambda each: counts.append(len(each)) or plain(each))
    return counts


@pytest.mark.parametrize("size", [12, 16, 32])
@pytest.mark.parametrize("spike", [0, 1, 1e4])
def test_noisy_matrices_hardly_ever_need_lapack(size, spike, left_to_lapack):
    assert_decomposed(scatter(100, size, spike))
    assert sum(left_to_lapack) <= 1


HARD = {
    "zero": np.zeros((2, 16, 16), complex),
    "identity": np.eye(16, dtype=complex)[None],
    "diagonal": np.diag(np.arange(16, dtype=complex))[None],
    "indefinite": with_eigenvalues(np.arange(16) - 8),
    "rank one": with_eigenvalues(np.arange(16) == 0),
    "in equal pairs": with_eigenvalues(np.arange(16) // 2),
    "one pair nearly equal": with_eigenvalues(np.append(np.arange(15), 7 + 1e-9)),
    "in two tight groups": with_eigenvalues(np.arange(16) // 8 + 1e-7 * np.arange(16)),
    "graded": with_eigenvalues(10.0 ** np.arange(16)),
    "huge": 1e200 * scatter(3, 16),
    "tiny": 1e-160 * scatter(3, 16),
    "small": scatter(3, 2),
    "large": scatter(3, 40),
}


@pytest.mark.parametrize("name", HARD)
def test_hard_matrices_are_decomposed_too(name):
    assert_decomposed(HARD[name])


def test_a_matrix_gets_the_same_bits_beside_any_others(left_to_lapack):
    matrices = np.concatenate([scatter(5, 16, 10), HARD["identity"], scatter(70, 16)])
    values, vectors = eigh(matrices)
    assert left_to_lapack == [1]
    for some in (slice(0, 1), slice(3, 8), slice(6, None)):
        alone = eigh(matrices[some])
        assert (alone[0] == values[some]).all()
        assert (alone[1] == vectors[some]).all()
