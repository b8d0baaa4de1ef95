"""A channel file fills in its scenario, or the two are refused together."""

import numpy as np
import pytest

from cfran import InputError
from cfran.common.channel_files import bind
from cfran.common.scenario import parse_scenario
from tests.made_channels import bound, covariances_of, subcarriers_of, town

PATHS = town(rus=4, ues=7)
SITES = {name: PATHS[name] for name in ("ru_xyz", "ue_xyz")}
BARE = {name: PATHS[name] for name in ("gain", "azimuth_deg", "zenith_deg")}
COVARIANCE = covariances_of(PATHS, 1, 6)
H = subcarriers_of(PATHS, antennas=6, count=5)


def test_a_file_sets_sizes_carrier_area_and_power():
    scenario, file = bound({"h": H, "carrier_ghz": 28, **SITES}, Network={"UEs": 5})
    network, sites = scenario.network, np.vstack(list(SITES.values()))[:, :2]
    assert (network.rus, network.ues, network.antennas) == (4, 5, 6)
    assert (scenario.radio.carrier_ghz, scenario.ue_power_dbm) == (28, 20)
    assert (network.channels, network.channel_file.name) == (file.id, "made.npz")
    np.testing.assert_allclose(network.area().size_m, np.ptp(sites, axis=0))
    assert parse_scenario(bind(scenario.model_dump(), file)) == scenario
    assert bound({"h": H})[0].cell_grid() is None


def test_sizes_that_cfran_wrote_out_give_way_to_another_file():
    for earlier in (parse_scenario({}), bound(town(rus=2, ues=3))[0]):
        network = bound({"h": H}, **earlier.model_dump())[0].network
        assert (network.rus, network.ues) == (4, 7)
    network = bound(town(ues=101), **parse_scenario({}).model_dump())[0].network
    assert network.ues == 100 and "picks 100" in network.file_warnings["channels"][0]


@pytest.mark.parametrize(
    ("arrays", "values", "message"),
    [
        (BARE, {"network": {"rus": 7}}, "network.rus is 7, but made.npz has 4.* axes in that"),
        (BARE, {"network": {"ues": 8}}, "network.ues is 8, but made.npz has 7"),
        ({"h": H}, {"network": {"antennas": 5}}, "network.antennas is 5, but made.npz has 6"),
        (BARE | {"carrier_ghz": 28}, {"radio": {"carrier_ghz": 3.7}}, "is 3.7, but .* 28 GHz"),
        ({"h": 1e5 * H}, {}, "network.channels .* normalised"),
        ({"h": 1e5 * H}, {"radio": {"ue_power_dbm": 10}}, "normalised"),
        (BARE, {"radio": {"ue_power_dbm": 150, "noise_dbm_hz": -220}}, "allows a link at"),
        ({"h": H}, {"network": {"bearings_deg": 10}}, "bearings_deg cannot turn the samples"),
        ({"covariance": COVARIANCE}, {"network": {"bearings_deg": "random"}}, "the covariances"),
        (BARE, {"network": {"gains_db": [[-90] * 7] * 4}}, "gains_db cannot go with network.ch"),
        (BARE, {"network": {"ru_sites": [[0, 0]]}}, "ru_sites cannot go with network.channels"),
        (BARE, {"schemes": {"s": {"csi": "sampled"}}}, "s.csi cannot be sampled with network.ch"),
        (BARE, {"network": {"rus": "many"}}, "network.rus must be a whole number"),
    ],
)
def test_a_scenario_that_disagrees_with_its_file_is_refused(arrays, values, message):
    with pytest.raises(InputError, match=message):
        bound(arrays, **values)


def test_normalised_channels_pass_with_a_power_that_makes_up_for_them():
    scenario, _ = bound({"h": 1e5 * H}, radio={"ue_power_dbm": -104})
    assert "normalised" in scenario.network.file_warnings["channels"][0]
