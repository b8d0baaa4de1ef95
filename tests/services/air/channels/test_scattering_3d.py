"""The monograph's local scattering, against plain numerical integration."""

import numpy as np
import pytest

from cfran import InputError
from cfran.common.scenario import parse_scenario
from cfran.services.air.draws import Draws
from tests.truth import Truth

SITES = {"ru_sites": [[0, 0]], "ue_sites": [[12, 5], [-30, -70]], "bearings_deg": 20}


def covariances(antennas, rows=1, channel="local_scattering_3d", **radio):
    network = SITES | {"antennas": antennas, "array_rows": rows}
    radio |= {"channel": channel, "ru_height_m": 12, "ue_height_m": 2}
    truth = Truth(parse_scenario({"network": network, "radio": radio}), Draws(0, 0))
    return truth.covariances(0) / truth.topology.gains[0, :, None, None]


@pytest.mark.parametrize(
    ("antennas", "azimuth_sd", "elevation_sd"),
    [(1, 15, 15), (4, 15, 15), (100, 15, 15), (16, 30, 2), (7, 0, 10), (7, 0, 0), (3, 180, 90)],
)
def test_the_covariance_is_the_double_integral(antennas, azimuth_sd, elevation_sd):
    found = covariances(antennas, angular_sd_deg=azimuth_sd, zenith_sd_deg=elevation_sd)
    grid = np.linspace(-7, 7, 301)
    weights = np.exp(-(grid**2) / 2) / np.exp(-(grid**2) / 2).sum()
    for (x, y), matrix in zip(SITES["ue_sites"], found, strict=True):
        azimuths = np.arctan2(y, x) + np.radians(azimuth_sd * grid - 20)
        elevations = np.arctan2(10, np.hypot(x, y)) + np.radians(elevation_sd * grid)
        cosines = np.outer(np.sin(azimuths), np.cos(elevations))
        for m, n in {(0, 0), (antennas - 1, 0), (0, antennas // 2), (antennas // 3, antennas // 4)}:
            wanted = weights @ np.exp(1j * np.pi * (m - n) * cosines) @ weights
            assert matrix[m, n] == pytest.approx(wanted, abs=1e-9)


def test_on_more_rows_it_is_local_scattering():
    np.testing.assert_array_equal(covariances(8, 2), covariances(8, 2, "local_scattering"))


def test_a_very_long_row_needs_some_spread():
    with pytest.raises(InputError, match=r"radio\.zenith_sd_deg must be 2 or more"):
        covariances(256, zenith_sd_deg=0)
