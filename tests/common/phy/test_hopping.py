"""Latin squares, and the SRS sequences that they give."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cfran
from cfran.common.phy.geometry import CellGrid
from cfran.common.phy.hopping import assign_sequences, count_sharing, hops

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
