"""A link's covariance from its SRS samples, for any line array and without a grid of beams."""

import numpy as np

from cfran.common.arrays import Array, eigh, hermitian, power, toeplitz

ROUNDS = 6
NOISE_MARGIN = 1.1  # the floor is this many times the median of the lower half of the eigenvalues


def signal_spectrum(samples: Array) -> tuple[Array, Array]:
    """Eigenvalues (U, M), which sum to 1, and eigenvectors (U, M, M), from samples (U, M, S).

    This is Tyler's scatter estimate, in which each sample weighs 1/(yᴴΣ⁻¹y), so that a collision
    counts for no more than a clean sample. A line array's covariance is Toeplitz, and is fixed by
    its angular spectrum. Iterating on that spectrum needs no inverse, and works for S < M too.
    """
    antennas = samples.shape[-2]
    # Padded to 2M, the spectrum holds every lag without aliasing.
    steering = np.fft.fft(np.eye(2 * antennas, antennas), axis=0).astype(samples.dtype)
    spectra = power(steering @ samples).astype(float)
    scatter = np.ones((len(samples), 2 * antennas, 1))
    for _ in range(ROUNDS):
        weights = 1 / ((1 / scatter).mT @ spectra).clip(1e-300)
        scatter = spectra @ weights.mT
        scatter = (scatter / scatter.mean(axis=1, keepdims=True).clip(1e-300)).clip(1e-12)

    lags = (hermitian(steering) @ scatter)[..., 0] / np.arange(antennas, 0, -1)
    values, vectors = eigh(toeplitz(lags))
    floor = NOISE_MARGIN * np.median(values[:, : max(1, antennas // 2)], axis=-1, keepdims=True)
    signal = (values - floor.clip(0)).clip(0)
    signal[~signal.any(axis=-1)] = 1  # nothing stands out, so no direction is preferred
    return signal / signal.sum(axis=-1, keepdims=True), vectors
