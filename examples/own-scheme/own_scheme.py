"""An estimator and a combiner for cfran. pyproject.toml gives them their names."""

import numpy as np
from numpy.typing import NDArray

from cfran import Sounding

Complex = NDArray[np.complex128]


def median_beams(sounding: Sounding) -> Complex:
    """Keeps the DFT beams whose median SRS power stands out: a median ignores collisions."""
    beams = np.fft.fft(np.eye(sounding.samples.shape[1]), norm="ortho")
    power = np.median(np.abs(beams.conj().T @ sounding.samples) ** 2, axis=-1)  # (UEs, beams)
    kept = power >= (power.max(axis=-1, keepdims=True) + power.min(axis=-1, keepdims=True)) / 2
    return np.asarray((beams * kept[:, None]) @ beams.conj().T)  # a projector for each UE


def loaded_lmmse(estimates: Complex, noise: float) -> Complex:
    """Local LMMSE that trusts its estimates (slots, antennas, UEs) less, by doubling the noise."""
    covariance = estimates @ estimates.conj().mT + 2 * noise * np.eye(estimates.shape[1])
    return np.asarray(np.linalg.solve(covariance, estimates))
