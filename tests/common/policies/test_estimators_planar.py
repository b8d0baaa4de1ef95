"""The estimators on a planar array, whose response is written out antenna by antenna."""

import numpy as np
import pytest

import cfran
from cfran.common.phy.array import AntennaArray
from cfran.common.policies.estimators import ESTIMATORS
from tests.made_channels import response

ROWS, COLUMNS, SAMPLES = (
    4,
    6,
    200,
)  # not square, so that rows and columns cannot pass for each other
ANTENNAS = ROWS * COLUMNS


def waves(*cosines):
    """From the direction cosines across and down."""
    across, down = np.transpose(cosines)
    zenith = np.arccos(down)
    return response(ROWS, COLUMNS, *np.degrees([np.arcsin(across / np.sin(zenith)), zenith])).T


def sounding(paths, array):
    stream = np.random.default_rng(0)
    white = stream.normal(size=(ANTENNAS + paths.shape[1], SAMPLES, 2)) @ [1, 1j] / np.sqrt(2)
    samples = np.hstack([2 * paths, np.eye(ANTENNAS)]) @ white
    gains = np.array([4.0 * paths.shape[1]])
    return cfran.Sounding(samples[None], gains, np.ones(1), 0.26, array)


@pytest.mark.parametrize("csi", ["rpca", "pca"])
def test_beams_of_a_planar_array_are_found(csi):
    paths = waves((1 / 3, 1 / 2), (-2 / 3, 0))
    projector = paths @ paths.conj().T / ANTENNAS
    found = ESTIMATORS[csi](sounding(paths, AntennaArray(ROWS, COLUMNS)))
    np.testing.assert_allclose(found.filters[0], projector, atol=1e-9)
    assert np.linalg.norm(ESTIMATORS[csi](sounding(paths, None)).filters[0] - projector) > 0.5


def test_robust_finds_a_planar_covariance_off_the_grid():
    paths = waves((0.21, 0.43), (-0.52, -0.11), (0.7, 0.3))
    truth = 4 * paths @ paths.conj().T

    def error(array):
        found = ESTIMATORS["robust"](sounding(paths, array)).covariances[0]
        return np.linalg.norm(found - truth) / np.linalg.norm(truth)

    assert error(AntennaArray(ROWS, COLUMNS)) < 0.35
    assert error(None) > 1.4 * error(AntennaArray(ROWS, COLUMNS))
