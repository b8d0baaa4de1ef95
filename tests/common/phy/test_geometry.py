"""Distances, angles and SRS cells on the torus."""

import numpy as np
import pytest

from cfran.common.phy.geometry import Area

TORUS = Area(np.zeros(2), np.full(2, 2000.0), wrap=True)


def test_opposite_edges_of_the_torus_are_near():
    distances, angles = TORUS.links(np.array([[10.0, 1980]]), np.array([[1980.0, 20]]))
    assert distances[0, 0] == pytest.approx(50)
    assert angles[0, 0] == pytest.approx(np.degrees(np.arctan2(40, -30)))


def test_cells_tile_the_torus_evenly_and_without_a_seam():
    grid = TORUS.cell_grid(300)
    cells = TORUS.cells(grid, TORUS.drop(100_000, np.random.default_rng(0)))
    counts = np.bincount(cells)
    assert counts.max() / counts.min() < 1.1
    assert 2000**2 / len(counts) == pytest.approx(1.5 * np.sqrt(3) * 300**2, rel=0.2)
    for cell in range(len(counts)):
        assert np.isclose(grid.distances(cell, np.arange(len(counts))), 1).sum() == 6
