"""The estimators that learn, on SRS samples from covariances that are known."""

import numpy as np
import pytest

import cfran
from cfran.common.policies.estimators import ESTIMATORS
from tests.reference import channels

ANTENNAS, SAMPLES = 16, 200
GAINS, CONTAMINATION = np.array([10.0, 4]), np.array([5.0, 8])


def sounded(covariances):
    """Each tenth sample collides with a UE that is far stronger, from another direction."""
    stream = np.random.default_rng(0)

    def draw(covariance, count):
        powers, vectors = np.linalg.eigh(covariance)
        white = stream.normal(size=(ANTENNAS, count, 2)) @ [1, 1j] / np.sqrt(2)
        return vectors * np.sqrt(powers.clip(0)) @ white

    samples = np.array([draw(each + np.eye(ANTENNAS), SAMPLES) for each in covariances])
    for each in samples:
        each[:, ::10] += draw(channels.dft_covariance(1000, ANTENNAS, 180, 360), SAMPLES // 10)
    weight = 0.75 * np.sqrt(ANTENNAS / SAMPLES)
    return cfran.Sounding(samples, GAINS, CONTAMINATION, weight)


def on_the_grid():
    return [
        channels.dft_covariance(g, ANTENNAS, a, 45) for g, a in zip(GAINS, (30, -99), strict=True)
    ]


def off_the_grid():
    links = zip(GAINS, (30, -50), strict=True)
    return [channels.scattering_covariance(g, ANTENNAS, a, 10) for g, a in links]


def squared_error(matrix, covariance, contamination):
    """Of the filter's output, where the contamination is white."""
    missed = np.eye(ANTENNAS) - matrix
    lost = np.trace(missed @ covariance @ missed.conj().T).real
    return lost + contamination * np.linalg.norm(matrix) ** 2


@pytest.mark.parametrize("truth", [on_the_grid, off_the_grid])
def test_robust_comes_close_to_the_wiener_filter(truth):
    covariances = truth()
    found = ESTIMATORS["robust"](sounded(covariances))
    for ue, (covariance, white) in enumerate(zip(covariances, CONTAMINATION, strict=True)):
        wiener = covariance @ np.linalg.inv(covariance + white * np.eye(ANTENNAS))
        least = squared_error(wiener, covariance, white)
        assert squared_error(np.eye(ANTENNAS), covariance, white) > 3 * least
        assert squared_error(found.filters[ue], covariance, white) < 1.2 * least
        assert np.linalg.norm(found.covariances[ue] - covariance) < 0.25 * np.linalg.norm(
            covariance
        )


def test_robust_filters_by_the_covariance_that_it_reports():
    found = ESTIMATORS["robust"](sounded(on_the_grid()))
    np.testing.assert_allclose(np.trace(found.covariances, 0, 1, 2), ANTENNAS * GAINS)
    observed = found.covariances + CONTAMINATION[:, None, None] * np.eye(ANTENNAS)
    np.testing.assert_allclose(found.filters @ observed, found.covariances, atol=1e-9)


def test_rpca_finds_the_beams_that_collisions_hide_from_pca():
    covariances = np.array(on_the_grid())
    projectors = covariances / (GAINS * ANTENNAS / 2)[:, None, None]  # each link has two beams
    sounding = sounded(covariances)
    np.testing.assert_allclose(ESTIMATORS["rpca"](sounding).filters, projectors, atol=1e-6)
    assert np.linalg.norm(ESTIMATORS["rpca_raw"](sounding).filters - projectors) < 0.3
    assert np.linalg.norm(ESTIMATORS["pca"](sounding).filters - projectors) > 1


def test_robust_passes_over_a_sample_of_zeros():
    samples = np.random.default_rng(0).normal(size=(1, 4, 40, 2)) @ [1, 1j]
    samples += 5 * samples[:, :1]

    def filters(samples):
        return ESTIMATORS["robust"](cfran.Sounding(samples, np.ones(1), np.ones(1), 1)).filters

    padded = np.concatenate([samples, np.zeros((1, 4, 1))], axis=-1)
    np.testing.assert_allclose(filters(padded), filters(samples), atol=1e-6)
