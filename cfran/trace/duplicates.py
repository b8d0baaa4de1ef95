"""Paths that Sionna RT reports more than once.

It knows a wall by its plane, in single precision. Rays that hit one wall at different points may
give planes that differ in their rounding, and each of those then gives the same reflection again.
"""

from typing import Any

import numpy as np

from cfran.common.arrays import Array

# In `munich`, the copies of a path lie within this, and hardly any other paths within ten times it.
SAME_WAY = 1e-3  # radians at both ends, and the share of the length
SAME_AMPLITUDE = 0.01


def duplicates(paths: Any, gain: Array, tolerance: float) -> Array:
    """A mask like `gain`, (1, UEs, paths), of all but the first copy of each of one RU's paths."""
    from scipy.spatial import KDTree

    again = np.zeros(gain.shape, bool)
    if not gain.any():
        return again
    angles = paths.phi_t, paths.theta_t, paths.phi_r, paths.theta_r
    arrays = [np.asarray(each)[:, 0] for each in (paths.tau, *angles)]
    for ue, amplitudes in enumerate(np.abs(gain[0])):
        used = np.flatnonzero(amplitudes)
        delay, phi_t, theta_t, phi_r, theta_r = (each[ue, used].astype(float) for each in arrays)
        ways = np.column_stack([np.log(delay), *_unit(phi_t, theta_t), *_unit(phi_r, theta_r)])
        first, later = used[KDTree(ways).query_pairs(tolerance, output_type="ndarray")].T
        alike = np.isclose(amplitudes[first], amplitudes[later], rtol=SAME_AMPLITUDE, atol=0)
        again[0, ue, later[alike]] = True
    return again


def _unit(azimuth: Array, zenith: Array) -> tuple[Array, Array, Array]:
    return np.sin(zenith) * np.cos(azimuth), np.sin(zenith) * np.sin(azimuth), np.cos(zenith)
