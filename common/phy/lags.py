"""Covariances of plane waves on a regular array.

An entry of such a covariance depends only on the step between its two antennas, so the matrix is
Toeplitz on a line, and block Toeplitz with Toeplitz blocks on a plane. It is then Σᵢ pᵢ·aᵢaᵢᴴ for
the plane waves aᵢ of a grid twice as fine as the DFT's in each direction, with real pᵢ.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cfran.common.arrays import Array
from cfran.common.phy.array import AntennaArray


@dataclass(frozen=True)
class WaveGrid:
    analyse: Array  # the rows aᵢᴴ, (G, M)
    to_lags: Array  # from a spectrum to one value for each step, (G, G)
    steps: Array  # the step between each two antennas, (M, M)

    def covariances(self, spectra: Array) -> Array:
        """Σᵢ pᵢ·aᵢaᵢᴴ, (..., M, M), from p (..., G)."""
        matrices: Array = (spectra @ self.to_lags).take(self.steps, axis=-1)
        return matrices


@lru_cache(maxsize=8)
def wave_grid(array: AntennaArray, least: bool = False) -> WaveGrid:
    """2n waves along a side of n antennas, or the `least` that will do, 2n − 1."""
    across, down = (1 if n == 1 else 2 * n - least for n in (array.columns, array.rows))
    transform = np.kron(np.fft.fft(np.eye(across)), np.fft.fft(np.eye(down)))
    steps = _steps(array, across, down)
    return WaveGrid(np.ascontiguousarray(transform[:, steps[:, 0]]), transform.conj(), steps)


def nearest_on_beams(matrices: Array, array: AntennaArray) -> Array:
    """The nearest matrices (U, M, M) whose waves all lie on the DFT's beams f.

        Σ_f (fᴴ·A·f)·f·fᴴ

    That is the mean of A's entries for each step, where steps wrap round the array's edges.
    """
    steps = _steps(array, array.columns, array.rows)
    by_step = np.argsort(steps, axis=None, kind="stable").reshape(steps.shape).T
    sums = matrices.reshape(-1, steps.size).take(by_step, axis=1).sum(axis=1)
    nearest: Array = (sums / array.antennas).take(steps, axis=1)
    return nearest


def _steps(array: AntennaArray, across: int, down: int) -> Array:
    """The step between each two antennas, (M, M), on a grid that wraps round at this size."""
    column, row = np.divmod(np.arange(array.antennas), array.rows)
    steps: Array = (column[:, None] - column) % across * down + (row[:, None] - row) % down
    return steps
