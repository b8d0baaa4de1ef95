"""At the UL power 0, a UE keeps its pilot, has rate 0 both ways, and gets no DL power."""

import numpy as np
import pytest

import cfran
from cfran.common.policies.combiners import COMBINERS
from cfran.common.policies.ul_power import UL_POWERS
from tests.support import run_small, small

SILENT = np.isin(range(12), [0, 4, 5])
LIMIT = {"radio__ru_power_dbm": 12}
RULES = ["duality", "equal", "local_duality", "max_min"]
CASES = [(each, "duality", {}) for each in ("lsfd", "clzf", "mr", "cluster_irc", "irc", "lean")]
CASES += [("lmmse", rule, limit) for rule in RULES for limit in ({}, LIMIT)]
CASES += [(each, "duality", {}) for each in ("p_mmse", "central_mmse", "local_mmse", "lp_mmse")]
CASES += [("p_rzf", "fractional", LIMIT), ("local_mr", "per_edge", LIMIT)]
CAPACITY = {"payload__symbols": 24, "fronthaul__capacity_mbit_s": 400}


def stepped(combiner, dl_power, changes, ul_powers):
    scheme = {"csi": "mmse", "combiner": combiner, "dl_power": dl_power, "bounds": [1]}
    return cfran.Network(small(schemes={"a": scheme}, **changes)).step(ul_powers=ul_powers)


@pytest.mark.filterwarnings("ignore::cfran.common.errors.ResultWarning")
@pytest.mark.parametrize(
    "case", [*CASES, ("lean", "duality", CAPACITY), ("irc", "equal", CAPACITY)]
)
def test_the_others_have_the_ul_of_a_vanishing_power_and_share_the_dl(case):
    frame, nearly = (stepped(*case, np.where(SILENT, low, 1)) for low in (0, 1e-15))
    sends = (frame.pilots >= 0) & ~SILENT
    assert (frame.pilots == nearly.pilots).all() and (frame.pilots[SILENT] >= 0).all()
    for values in (frame.ul_rate, frame.dl_rate, frame.ul_powers, frame.dl_powers):
        assert (values > 0).tolist() == sends.tolist()
    if case[0] != "clzf":  # which nulls a UE however weak it is
        np.testing.assert_allclose(frame.ul_rate, nearly.ul_rate, atol=1e-3)
    if not case[2]:
        assert frame.dl_powers.sum() == pytest.approx(sends.sum(), rel=1e-4)
    for low in (0, 1e-20, 1e-44):
        assert stepped(*case, np.full(12, low)).ul_rate.max() < (
            0.1 if case[2] is CAPACITY else 1e-6
        )  # measured on few symbols


def test_a_rule_may_give_and_probe_the_power_0(monkeypatch):
    probed = []

    def rule(uplink):
        powers = np.arange(len(uplink.pilots)) % 2
        probed.append(uplink.probe(powers))
        return powers

    def unit_vectors(estimates, noise):
        return estimates / np.linalg.norm(estimates, axis=-2, keepdims=True)

    monkeypatch.setitem(UL_POWERS._entries, "mine", rule)
    monkeypatch.setitem(COMBINERS._entries, "mine", cfran.LocalCombiner(unit_vectors))
    scheme = run_small(schemes={"a": {"ul_power": "mine", "combiner": "mine"}}).schemes["a"]
    assert (scheme.ul_rate > 0).tolist() == (scheme.ul_powers == 1).tolist()
    sends = np.arange(len(probed[0])) % 2 == 1
    assert scheme.ul_powers.sum() == sends.sum()
    assert ((probed[0] > 0) == np.outer(sends, sends)).all()
