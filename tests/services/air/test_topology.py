"""What heights and bearings do to a link."""

import numpy as np
import pytest

from cfran.common.scenario import parse_scenario
from cfran.services.air.draws import Draws
from tests.made_channels import response
from tests.truth import Truth

PLANAR = {"antennas": 6, "array_rows": 2}


def drawn_truth(**values):
    return Truth(parse_scenario(values), Draws(0, 0))


def covariances(truth):
    return np.array([truth.covariances(ru) for ru in truth.rus])


def test_heights_set_each_links_loss_and_zenith_and_the_bearing_turns_it():
    truth = drawn_truth(
        network=PLANAR
        | {"ru_sites": [[0, 0], [0, 80]], "ue_sites": [[0, 40]], "bearings_deg": [60, -90]}
        | {"ru_heights_m": [32, 11], "ue_heights_m": [2]},
        radio={"channel": "local_scattering", "angular_sd_deg": 0, "zenith_sd_deg": 0}
        | {"path_loss": "log_distance", "loss_exponent": 2, "shadowing_db": 0},
    )
    slants = np.array([50, 41])
    np.testing.assert_allclose(truth.topology.gains_db[:, 0], -30.5 - 20 * np.log10(slants))
    each = response(2, 3, np.array([30, 0]), np.degrees(np.arccos(np.array([-30, -9]) / slants)))
    shapes = covariances(truth)[:, 0] / truth.topology.gains[..., None]
    np.testing.assert_allclose(shapes, each[:, :, None] * each[:, None].conj(), atol=1e-9)


@pytest.mark.parametrize("channel", ["dft", "local_scattering"])
def test_a_line_array_subtracts_its_bearing(channel):
    def seen(angle, bearing):
        network = {"gains_db": [[-100]], "angles_deg": [[angle]], "bearings_deg": bearing}
        return covariances(drawn_truth(network=network, radio={"channel": channel}))

    np.testing.assert_allclose(seen(100, 70), seen(30, 0))
    assert not np.allclose(seen(100, 70), seen(100, 0))


def test_random_bearings_fill_the_circle_and_move_nothing_else():
    plain, turned = (
        drawn_truth(network={"rus": 400, "ues": 2, "bearings_deg": bearings}).topology
        for bearings in (0, "random")
    )
    assert np.histogram(turned.bearings_deg, 4, (0, 360))[0].min() > 70
    np.testing.assert_array_equal(turned.gains, plain.gains)
