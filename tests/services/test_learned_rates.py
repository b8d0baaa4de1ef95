"""Whole runs with learned covariances."""

import numpy as np
import pytest

import cfran
from cfran.common.policies.estimators import ESTIMATORS, CovarianceEstimator
from tests.support import run_small, shared


@pytest.mark.parametrize(("rows", "shares"), [(1, (1.06, 1.20)), (4, (1.19, 1.35))])
def test_learned_with_irc_beats_ideal_csi_in_munich(rows, shares):
    """The shares, UL and DL, are those of Tyler's estimate in a separate implementation."""
    scenario = {
        "network": {"channels": str(shared("channels/munich.npz")), "array_rows": rows},
        "radio": {"ue_power_dbm": 0},
        "clusters": {"method": "by_gain", "pilots": 20},
        "srs": {"subcarriers": 31},
        "slots": 6,
        "schemes": {
            "ideal": {"csi": "ideal"},
            "learned": {"csi": "learned", "combiner": "irc"},
            "mmse": {"csi": "mmse", "combiner": "irc"},
        },
    }
    ideal, learned, mmse = (
        np.array([scheme.summary.ul.mean, scheme.summary.dl.mean])
        for scheme in cfran.run(scenario, workers=1).schemes.values()
    )
    assert (learned / ideal > shares).all()
    assert (learned / mmse > 0.98).all()
    assert learned[1] == pytest.approx(learned[0], rel=0.05)


def run_plugin(monkeypatch, scale):
    def white(sounding):
        return scale * sounding.gains[:, None, None] * np.eye(sounding.samples.shape[1])

    monkeypatch.setitem(ESTIMATORS._entries, "white", CovarianceEstimator(white))
    schemes = {csi: {"csi": csi, "combiner": "irc"} for csi in ("white", "learned")}
    return run_small(schemes=schemes).schemes


def test_a_plugins_covariances_are_what_irc_uses(monkeypatch):
    found = run_plugin(monkeypatch, 1)
    white, learned = (found[csi].summary.ul.mean for csi in ("white", "learned"))
    assert 0.5 * learned < white < learned


def test_a_plugin_of_the_wrong_scale_is_refused_by_name(monkeypatch):
    with pytest.raises(cfran.CfranError, match=r"'white' returned covariances .* 100 times"):
        run_plugin(monkeypatch, 100)
