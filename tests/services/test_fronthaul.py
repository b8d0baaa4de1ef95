"""What crosses the fronthaul, and what RUs and DUs may know."""

from dataclasses import fields, is_dataclass

import numpy as np
import pytest

from cfran.common.errors import NodeLost
from cfran.common.wire.codec import to_bytes
from cfran.common.wire.size import header_and_data_bytes
from cfran.services.air.service import Air
from cfran.services.du import ledger
from cfran.services.du.service import Du
from cfran.services.leases import Leases
from cfran.services.ru.service import Ru
from tests.support import COMBINERS, ESTIMATORS, EVERY_COMBINER, run_small


def record(monkeypatch, owner, name):
    """The first argument of each call, from now on."""
    seen, original = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda self, x: (seen.append(x), original(self, x))[1])
    return seen


@pytest.mark.parametrize("csi", ESTIMATORS)
def test_only_reference_schemes_call_the_genie(csi, monkeypatch):
    asked = record(monkeypatch, Air, "genie")
    run_small(schemes={c: {"csi": csi, "combiner": c} for c in COMBINERS}, payload__symbols=4)
    assert bool(asked) == (csi in ("ideal", "sp", "mmse", "sampled"))


def test_rus_and_dus_are_told_no_seed_position_or_angle(monkeypatch):
    told = record(monkeypatch, Du, "lead"), record(monkeypatch, Ru, "attach")

    def leaves(value):
        if is_dataclass(value):
            return [leaf for f in fields(value) for leaf in leaves(getattr(value, f.name))]
        return [leaf for item in value for leaf in leaves(item)] if type(value) is list else [value]

    run_small(seed=1)
    run_small(seed=2)
    for first, second in told:
        assert leaves(first) == leaves(second)


def test_every_du_hosts_its_share_of_the_processors(monkeypatch):
    told = record(monkeypatch, Du, "assign")
    result = run_small(network__dus=3)
    shares = [part.ues.tolist() for part in told[0].parts]
    served = [ue for ue, pilot in enumerate(result.topologies[0].pilots) if pilot is not None]
    assert sorted(ue for share in shares for ue in share) == served
    assert len(shares) == 3 and np.ptp([len(share) for share in shares]) <= 1


@pytest.mark.parametrize("bits", [None, 9])
def test_counted_bytes_are_those_of_the_serialised_messages(bits, monkeypatch):
    sizes = []

    def measured(part):
        sizes.append(len(to_bytes(part)))
        counted = header_and_data_bytes(part)
        assert sum(counted) == sizes[-1]
        return counted

    monkeypatch.setattr(ledger, "header_and_data_bytes", measured)
    fronthaul = run_small(schemes=EVERY_COMBINER, payload={"symbols": 30, "bits": bits}).fronthaul
    assert sum(size for kinds in fronthaul.bytes.values() for size in kinds.values()) == sum(sizes)
    for way in ("uplink", "downlink"):
        for kind, total in fronthaul.bytes[way].items():
            assert sum(fronthaul.per_ru[way][kind]) == sum(fronthaul.per_du[way][kind]) == total


def test_the_load_of_9_bit_symbols_is_28_bytes_for_12():
    result = run_small(schemes={"a": {}}, slots=50, payload={"symbols": 180, "bits": 9})
    edges_per_ru = sum(map(len, result.topologies[0].clusters)) / 5
    mbit_s = edges_per_ru * 180 / 12 * 28 * 8 * (10e6 / 200) / 1e6
    for way in ("uplink", "downlink"):
        assert result.fronthaul.mbit_s_per_ru["a"][way]["symbols"] == pytest.approx(mbit_s, 0.002)


@pytest.mark.parametrize("channel", ["dft", "local_scattering"])
def test_unquantised_payload_measures_the_computed_rates(channel):
    schemes = {c: {"combiner": c} for c in COMBINERS if c not in ("lzf", "lpzf")}
    result = run_small(schemes=schemes, slots=40, payload__symbols=180, radio__channel=channel)
    for scheme in result.schemes.values():
        for link in ("ul_rate", "dl_rate"):
            measured, computed = getattr(scheme.payload, link), getattr(scheme, link)
            assert measured.mean() == pytest.approx(computed.mean(), rel=0.01)
            np.testing.assert_allclose(measured, computed, atol=0.1)


def test_fewer_bits_cost_rate():
    def measured(bits):
        result = run_small(schemes={"a": {}}, payload={"symbols": 180, "bits": bits})
        return result.schemes["a"].payload.ul_rate.mean()

    assert measured(3) < 0.9 * measured(6) < 0.9 * measured(None)
    assert measured(16) == pytest.approx(measured(None), rel=1e-4)


def test_a_release_that_overtakes_the_state_still_wins():
    leases = Leases()
    leases.release("early")
    with pytest.raises(NodeLost):
        leases["early"] = 1
    assert len(leases) == 0


def test_each_scheme_receives_the_symbols_at_its_own_ul_powers():
    schemes = {"full": {"csi": "pm"}, "weak": {"csi": "pm", "ul_power": "fractional"}}
    together = run_small(schemes=schemes, payload__symbols=12).schemes["weak"]
    alone = run_small(schemes={"weak": schemes["weak"]}, payload__symbols=12).schemes["weak"]
    np.testing.assert_array_equal(together.payload.ul_rate, alone.payload.ul_rate)
