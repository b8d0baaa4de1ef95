"""A link's covariance from its SRS samples, for a regular array whatever the angles of arrival.

It is Tyler's scatter estimate, in which a sample y weighs 1/(yᴴΣ⁻¹y), so that a collision counts
for no more than a clean sample. Σ is held to a sum of plane waves on a grid (see `lags.py`), with a
positive spectrum p. That leaves G unknowns in place of M², 2M on a line and 4M on a plane, and
works with fewer samples than antennas too.

Seen from the array's centre, a plane wave is conjugate on opposite antennas. So a unitary mix
of each such pair makes every wave real, and Σ too, which halves the work or better.
"""

from functools import lru_cache

import numpy as np

from cfran.common.arrays import Array, diagonal, eigh, hermitian
from cfran.common.phy.array import AntennaArray
from cfran.common.phy.lags import wave_grid

START_ROUNDS = 3
ROUNDS = 2
NOISE_MARGIN = 1.3  # the floor is this many times the median of the lowest quarter of eigenvalues
LEAST_SHARE = 1e-13  # keeps Σ regular where samples have no noise to speak of


def signal_spectrum(samples: Array, array: AntennaArray) -> tuple[Array, Array]:
    """Eigenvalues (U, M), which sum to 1, and eigenvectors (U, M, M), from samples (U, M, S)."""
    folding, waves = _real_waves(array)

    def covariance(spectrum: Array) -> Array:
        matrices: Array = (waves.T * spectrum[:, None]) @ waves
        diagonal(matrices)[:] += LEAST_SHARE
        return matrices

    folded = folding.astype(np.result_type(samples, np.complex64)) @ samples
    parts = folded.view(folded.real.dtype)  # (U, M, 2S): a sample is now two real ones
    squares = np.square(waves.astype(parts.dtype) @ parts)
    spectrum, weights = _start((squares[..., ::2] + squares[..., 1::2]).astype(float))
    parts = parts * np.sqrt(weights).repeat(2, axis=-1)
    scatter = parts @ parts.mT
    for _ in range(ROUNDS):
        # The likelihood is stationary where aᵢᴴΣ⁻¹CΣ⁻¹aᵢ = aᵢᴴΣ⁻¹aᵢ, for the weighted scatter C.
        whiten = waves @ np.linalg.inv(covariance(spectrum))
        ratios = np.vecdot(whiten, whiten @ scatter) / np.vecdot(waves, whiten)
        spectrum = _shares(spectrum * np.abs(ratios))

    values, vectors = eigh(covariance(spectrum))
    floor = np.median(values[:, : max(1, array.antennas // 4)], axis=-1, keepdims=True)
    signal = (values - NOISE_MARGIN * floor).clip(0)
    signal[~signal.any(axis=-1)] = 1  # nothing stands out, so no direction is preferred
    return signal / signal.sum(axis=-1, keepdims=True), hermitian(folding) @ vectors


@lru_cache(maxsize=8)
def _real_waves(array: AntennaArray) -> tuple[Array, Array]:
    """The unitary matrix that mixes opposite antennas, and the waves after it, (G, M)."""
    same = np.eye(array.antennas)
    folding = ((1 + 1j) * same + (1 - 1j) * same[::-1]) / 2
    waves = wave_grid(array).analyse.conj()
    centred = waves / np.sqrt(waves[:, -1:])  # the first antenna has the phase 0
    return folding, np.ascontiguousarray((centred @ folding.T).real)


def _start(periodograms: Array) -> tuple[Array, Array]:
    """Tyler's rounds on the samples' spectra (U, G, S), as if their entries were independent.

    Returns a first spectrum (U, G), and each sample's weight (U, 1, S).
    """
    spectrum = np.ones(periodograms.shape[:-1])
    for _ in range(START_ROUNDS):
        weights = 1 / ((1 / spectrum[:, None]) @ periodograms).clip(1e-300)
        spectrum = _shares((periodograms @ weights.mT)[..., 0])
    return spectrum, weights


def _shares(spectrum: Array) -> Array:
    shares: Array = spectrum / spectrum.sum(axis=-1, keepdims=True).clip(1e-300)
    return shares.clip(LEAST_SHARE)
