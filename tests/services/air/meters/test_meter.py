"""Bounds, measured rates and radiated powers against closed forms."""

import math

import numpy as np
import pytest

import cfran


def apart(snrs_db, antennas, slots, scheme, **others):
    """Each UE alone at its own RU, on independent Rayleigh fading, with ideal CSI."""
    gains_db = np.where(np.eye(len(snrs_db)), np.array(snrs_db) - 120.0, -250)
    scenario = {
        "slots": slots,
        "network": {"antennas": antennas, "dus": 1, "gains_db": gains_db.tolist()},
        "radio": {"ue_power_dbm": 16, "spread_deg": 360},
        "clusters": {"pilots": 1},
        "schemes": {"it": {"csi": "ideal", "combiner": "mr", **scheme}},
    }
    return cfran.run(scenario | others, workers=1).schemes["it"]


def test_both_uatf_bounds_of_maximum_ratio():
    # At unit norm the gain is ‖h‖. At unit gain it is 1, and the noise E[1/‖h‖²] = 1/(β(M − 1)).
    snrs, antennas = np.array([0.5, 10, 1000]), 4
    signal = snrs * (math.gamma(antennas + 0.5) / math.gamma(antennas)) ** 2
    at_unit_norm = signal / (antennas * snrs - signal + 1)
    bounds = apart(10 * np.log10(snrs), antennas, 1500, {"bounds": [1]}).bounds
    np.testing.assert_allclose(bounds.uatf[0], np.log2(1 + at_unit_norm), atol=0.15)
    np.testing.assert_allclose(bounds.uatf_unit_gain[0], np.log2(1 + 3 * snrs), atol=0.1)


@pytest.mark.parametrize("symbols", [2, 4])
@pytest.mark.parametrize("snr_db", [-3, 20])
def test_a_measured_rate_has_no_bias_from_few_symbols(symbols, snr_db):
    # A plain estimate of the SINR reads 0.9 bit too high with 2 symbols, and 0.3 with 4.
    found = apart([snr_db] * 8, 4, 400, {}, payload={"symbols": symbols})
    assert found.payload.ul_rate.mean() == pytest.approx(found.ul_rate.mean(), abs=0.1)
    assert found.payload.dl_rate.mean() == pytest.approx(found.dl_rate.mean(), abs=0.1)


def test_an_rus_peak_is_its_share_of_the_power_and_null_if_it_is_idle():
    # Two UEs are served. With lzf, each of the three RUs has a third of their power.
    equal, lzf = (
        apart([10, 10, -80], 4, 3, scheme).ru_peak_dbm
        for scheme in ({"dl_power": "equal"}, {"combiner": "lzf"})
    )
    assert equal == [[pytest.approx(16, abs=1e-4)] * 2 + [None]]
    assert lzf == [[pytest.approx(16 + 10 * math.log10(2 / 3), abs=1e-4)] * 2 + [None]]
