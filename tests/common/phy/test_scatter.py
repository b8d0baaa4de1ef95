"""The robust covariance, which is found in real numbers, against the same sums in complex ones."""

import numpy as np
import pytest

from cfran.common.phy import scatter
from cfran.common.phy.array import AntennaArray
from tests.support import gaussian


def plane_waves(rows, columns):
    def along(size):
        count = 1 if size == 1 else 2 * size
        return np.exp(2j * np.pi * np.outer(np.arange(size), np.arange(count)) / count)

    return np.kron(along(columns), along(rows))


def tyler_on_waves(samples, waves):
    periodograms, spectrum = abs(waves.conj().T @ samples) ** 2, np.ones(waves.shape[1])
    for _ in range(scatter.START_ROUNDS):
        weights = 1 / (periodograms / spectrum[:, None]).sum(axis=0)
        spectrum = periodograms @ weights
    weighted = (samples * weights) @ samples.conj().T
    for _ in range(scatter.ROUNDS):
        inverse = np.linalg.inv((waves * spectrum) @ waves.conj().T)
        for index, a in enumerate(waves.T):
            seen = a.conj() @ inverse
            spectrum[index] *= (seen @ weighted @ seen.conj() / (seen @ a)).real
    return (waves * spectrum) @ waves.conj().T


@pytest.mark.parametrize(("rows", "columns"), [(1, 16), (1, 7), (4, 4), (3, 5), (4, 1)])
def test_robust_covariance(rows, columns):
    antennas, waves = rows * columns, plane_waves(rows, columns)
    samples = 3 * waves[:, [1, 4]] @ gaussian(2, 2, 60) + gaussian(3, antennas, 60)
    samples[:, :9] += 30 * gaussian(4, antennas, 9)
    values, vectors = np.linalg.eigh(tyler_on_waves(samples, waves))
    signal = (values - scatter.NOISE_MARGIN * np.median(values[: antennas // 4])).clip(0)
    expected = (vectors * signal) @ vectors.conj().T / signal.sum()

    (shares,), (found,) = scatter.signal_spectrum(samples[None], AntennaArray(rows, columns))
    assert (found * shares) @ found.conj().T == pytest.approx(expected, abs=1e-9)
