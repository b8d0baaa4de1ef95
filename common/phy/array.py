"""An RU's antenna array: the one value that the RU and `air` both get."""

from dataclasses import dataclass

import numpy as np

from cfran.common.arrays import Array


@dataclass(frozen=True)
class AntennaArray:
    """Isotropic antennas on an upright grid, half a wavelength apart. One row is a line array.

    Antenna r + rows·c is in row r from the top and in column c. A vector of all antennas,
    reshaped to (columns, rows), is therefore the grid.
    """

    rows: int
    columns: int

    @property
    def antennas(self) -> int:
        return self.rows * self.columns

    def response(self, azimuth_deg: Array | float, zenith_deg: Array | float = 90.0) -> Array:
        """To paths (...) as (..., M): exp(jπ·((c − c̄)·sin ϑ·sin φ − (r − r̄)·cos ϑ)).

        The azimuth φ counts from where the array faces, and the zenith ϑ from straight up.
        """
        azimuth, zenith = np.broadcast_arrays(np.radians(azimuth_deg), np.radians(zenith_deg))
        across = _line(self.columns, np.sin(zenith) * np.sin(azimuth))
        if self.rows == 1:
            return across
        down = _line(self.rows, -np.cos(zenith))
        grid: Array = across[..., :, None] * down[..., None, :]
        return grid.reshape(*azimuth.shape, self.antennas)


def _line(count: int, cosines: Array) -> Array:
    """The phases along a line of antennas, from its middle, (..., count)."""
    phases, step = np.empty((count, *cosines.shape), complex), np.exp(1j * np.pi * cosines)
    phases[0] = np.exp(-0.5j * np.pi * (count - 1) * cosines)
    for antenna in range(1, count):  # far faster than an exponential for each
        phases[antenna] = phases[antenna - 1] * step
    return np.moveaxis(phases, 0, -1).copy()
