"""Latin squares, SRS sequences and outlier pursuit."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cfran
from cfran.common.phy.geometry import CellGrid
from cfran.common.phy.hopping import assign_sequences, count_sharing, hops
from cfran.services.air.draws import complex_normal
from tests.reference import subspace

ORDERS = [2, 4, 8, 9, 25, 27, 61]


@pytest.mark.parametrize("n", ORDERS)
def test_the_squares_are_latin_and_mutually_orthogonal(n):
    squares = cfran.latin_squares(n)
    assert squares.shape == (n - 1, n, n)
    assert (np.sort(squares, axis=2) == np.arange(n)).all()
    assert (np.sort(squares.mT, axis=2) == np.arange(n)).all()
    for index, square in enumerate(squares):
        pairs = (n * square + squares[:index]).reshape(index, n * n)
        assert (np.sort(pairs) == np.arange(n * n)).all()


def test_other_orders_are_refused_with_the_nearest():
    with pytest.raises(cfran.InputError, match="59 and 61"):
        cfran.latin_squares(60)


@given(st.sampled_from(ORDERS[2:]), st.integers(0, 999))
def test_no_collision_in_a_cell_and_one_a_period_between_neighbours(n, seed):
    grid = CellGrid(4, 4, wrap=True)
    cells = np.repeat(np.arange(16), np.random.default_rng(seed).integers(0, 8, 16))
    squares, symbols = assign_sequences(cells, grid, n)
    sequences = hops(n, squares, symbols)
    assert (symbols == cfran.latin_squares(n)[squares[:, None], sequences, np.arange(n)].T).all()
    for ue, cell in enumerate(cells):
        collisions = (sequences == sequences[ue]).sum(axis=1)
        assert collisions[cells == cell].sum() == n  # with itself alone
        assert (collisions[np.isclose(grid.distances(cell, cells), 1)] == 1).all()


def test_a_crowded_cell_takes_further_squares_until_they_run_out():
    assert count_sharing(*assign_sequences(np.zeros(20, int), None, 5)) == 0
    assert count_sharing(*assign_sequences(np.zeros(21, int), None, 5)) == 2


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
