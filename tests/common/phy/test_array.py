"""An array's response, against the places of its antennas and against Sionna."""

import numpy as np
import pytest

import cfran
from tests.made_channels import response
from tests.support import shared


def test_the_response_follows_from_where_the_antennas_are():
    azimuths, zeniths = np.random.default_rng(0).uniform(0, 180, (2, 9))
    found = cfran.AntennaArray(3, 4).response(azimuths, zeniths)
    np.testing.assert_allclose(found, response(3, 4, azimuths, zeniths), atol=1e-12)


@pytest.mark.parametrize(("name", "rows"), [("line_1x16", 1), ("planar_4x4", 4)])
def test_the_response_is_sionnas(name, rows):
    file = np.load(shared("channels/responses.npz"))
    each = cfran.AntennaArray(rows, 16 // rows).response(file["azimuth_deg"], file["zenith_deg"])
    errors = (file["gain"][..., None] * each).sum(axis=2) - file[name]
    assert np.linalg.norm(errors) < 0.003 * np.linalg.norm(file[name])
