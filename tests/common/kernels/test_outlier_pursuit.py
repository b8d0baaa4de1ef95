"""Outlier pursuit as users call it, with each matrix sent to the solver that suits it."""

import numpy as np
import pytest

import cfran
from cfran.common.kernels import outlier_pursuit as kernel
from cfran.common.phy.outlier_pursuit import auto_weight, pursue
from cfran.services.air.draws import complex_normal
from tests.reference import subspace
from tests.support import gaussian, spy


def contaminated(antennas, count, seed):
    stream = np.random.default_rng(seed)
    basis = np.linalg.qr(complex_normal(stream, (antennas, 2), complex))[0]
    samples = 8 * basis @ complex_normal(stream, (2, count))
    samples += complex_normal(stream, (antennas, count))
    samples[:, ::10] += 300 * complex_normal(stream, samples[:, ::10].shape)
    return basis, samples


@pytest.mark.parametrize(("antennas", "count"), [(16, 200), (32, 200), (64, 200), (32, 20)])
def test_outlier_pursuit_reaches_the_published_solvers_objective(antennas, count):
    weight = 0.75 * np.sqrt(antennas / count)
    _, samples = contaminated(antennas, count, antennas)
    ours, theirs = (
        solve(samples, weight) for solve in (cfran.outlier_pursuit, subspace.outlier_pursuit)
    )
    reached = subspace.objective(samples, ours, weight)
    assert reached <= 1.003 * subspace.objective(samples, theirs, weight)


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
@pytest.mark.parametrize("dtype", [np.complex64, complex])
def test_outlier_pursuit_finds_the_subspace_at_any_scale(scale, dtype):
    bases, stack = zip(*(contaminated(16, 200, seed) for seed in range(6)), strict=True)
    low_rank = cfran.outlier_pursuit(
        (scale * np.reshape(stack, (2, 3, 16, 200))).astype(dtype), 0.2
    )
    assert low_rank.shape == (2, 3, 16, 200)
    for basis, found in zip(bases, low_rank.reshape(6, 16, 200), strict=True):
        assert np.linalg.norm(basis.conj().T @ subspace.dominant_basis(found)) ** 2 > 1.98


def test_outlier_pursuit_of_nothing_is_nothing():
    assert not cfran.outlier_pursuit(np.zeros((4, 9)), 0.5).any()


@pytest.mark.parametrize(
    ("samples", "weight", "cause"),
    [(np.ones(4), 1, "shape"), (np.full((2, 2), np.nan), 1, "NaN"), (np.ones((2, 2)), 0, "weight")],
)
def test_outlier_pursuit_refuses_bad_arguments(samples, weight, cause):
    with pytest.raises(cfran.InputError, match=cause):
        cfran.outlier_pursuit(samples, weight)


@pytest.mark.parametrize("dtype", [np.complex64, complex, float])
def test_a_matrix_is_solved_the_same_whatever_is_solved_with_it(dtype):
    """Transports batch edges differently, and must agree to the last bit."""
    stream = np.random.default_rng(0)
    samples = stream.normal(size=(7, 6, 37, 2)) @ [1, 1j]
    samples += np.logspace(-1, 2, 7)[:, None, None] * samples[:, :, :1] * samples[:, :1]
    samples[3] = 0
    samples = samples.real if dtype is float else samples.astype(dtype)
    alone = [cfran.outlier_pursuit(each, 0.3) for each in samples]
    np.testing.assert_array_equal(cfran.outlier_pursuit(samples, 0.3), alone)


def test_the_plain_solver_gets_only_what_the_shortcut_leaves_and_both_agree(monkeypatch):
    ranks, weight = [1, 2, 1, 3, 1], auto_weight(16, 200)
    samples = np.array(
        [
            3 * gaussian(seed, 16, rank) @ gaussian(seed + 5, rank, 200)
            + gaussian(seed + 10, 16, 200)
            for seed, rank in enumerate(ranks)
        ]
    )
    calls = spy(monkeypatch, kernel, "pursue")
    found, plain = cfran.outlier_pursuit(samples, weight), pursue(samples, weight)
    np.testing.assert_array_equal(calls[0][0], samples[[1, 3]])
    for ours, theirs in zip(found, plain.vectors @ plain.rows, strict=True):
        assert np.linalg.norm(ours - theirs) < 0.01 * np.linalg.norm(theirs)
