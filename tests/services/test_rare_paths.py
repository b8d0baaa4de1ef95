"""Paths that ordinary networks seldom take."""

import numpy as np
import pytest

import cfran
from cfran.common.phy.propagation import UrbanMacro
from cfran.common.policies.cluster_methods import CLUSTER_METHODS
from cfran.common.policies.estimators import ESTIMATORS
from tests.support import run_small, small


def test_clzf_keeps_the_estimate_of_a_ue_in_the_span_of_the_others():
    result = run_small(
        network={"antennas": 2, "gains_db": [[-100, -103, -106]]},
        radio={"ue_power_dbm": 16, "spread_deg": 360},
        schemes={name: {"csi": "ideal", "combiner": name} for name in ("clzf", "mr")},
    )
    clzf, mr = result.schemes.values()
    np.testing.assert_allclose(clzf.ul_rate, mr.ul_rate, atol=1e-4)


def test_each_scheme_receives_the_symbols_at_its_own_ul_powers():
    schemes = {"full": {"csi": "pm"}, "weak": {"csi": "pm", "ul_power": "fractional"}}
    together = run_small(schemes=schemes, payload__symbols=12).schemes["weak"]
    alone = run_small(schemes={"weak": schemes["weak"]}, payload__symbols=12).schemes["weak"]
    np.testing.assert_array_equal(together.payload.ul_rate, alone.payload.ul_rate)


def test_robust_passes_over_a_sample_of_zeros():
    samples = np.random.default_rng(0).normal(size=(1, 4, 40, 2)) @ [1, 1j]
    samples += 5 * samples[:, :1]

    def filters(samples):
        return ESTIMATORS["robust"](cfran.Sounding(samples, np.ones(1), np.ones(1), 1)).filters

    padded = np.concatenate([samples, np.zeros((1, 4, 1))], axis=-1)
    np.testing.assert_allclose(filters(padded), filters(samples), atol=1e-6)


def test_in_uma_each_metre_of_a_ues_height_saves_0_6_db_without_line_of_sight():
    # At equal 3-D distances: the RU is 23.5 and 13.5 m above the UE.
    low, high = (
        UrbanMacro(3.7, 25, height_m).losses_db(np.sqrt(500**2 - (25 - height_m) ** 2))[1]
        for height_m in (1.5, 11.5)
    )
    assert low - high == pytest.approx(6)


def test_a_name_that_nothing_provides_is_refused():
    with pytest.raises(cfran.InputError, match="must be one of"):
        small(schemes={"a": {"csi": "no_such_estimator"}})


def test_a_cluster_method_may_not_use_a_link_that_is_not_audible(monkeypatch):
    monkeypatch.setitem(CLUSTER_METHODS._entries, "all", lambda survey: ([0, 1], [[True, True]]))
    with pytest.raises(cfran.CfranError, match=r"'all'.*not audible; lower clusters\.threshold"):
        run_small(network={"gains_db": [[-100, -200]]}, clusters__method="all")
