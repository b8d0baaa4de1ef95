"""The arrays that a live network records, against the rates that it reports."""

import numpy as np
import pytest

import cfran
from tests.live import RECORD, sinrs_by_hand
from tests.support import small

AGED = {"fronthaul__delay_ms": 2, "time__speed_kmh": 30, "radio__ru_power_dbm": 12}
SCATTERED = {"radio__channel": "local_scattering", "slots": 53}
ACTIVE = [9, 3, 0, 11, 6, 7, 2]


def recorded(scheme, changes, record=RECORD, **decision):
    return cfran.Network(small(schemes={"a": scheme}, **changes)).step(record=record, **decision)


@pytest.mark.parametrize("changes", [{}, AGED, SCATTERED], ids=["plain", "aged", "two batches"])
@pytest.mark.parametrize("combiner", ["lmmse", "lsfd", "clzf", "mr", "cluster_irc", "irc", "lean"])
def test_sinrs_by_hand_are_the_reported_ones(combiner, changes):
    scheme = {"csi": "mmse", "combiner": combiner}
    frame = recorded(scheme, changes, active=ACTIVE, ul_powers=np.linspace(0, 1, 12))
    up, down = sinrs_by_hand(frame)
    np.testing.assert_allclose(frame.ul_sinr, up, rtol=2e-3, atol=1e-9)
    np.testing.assert_allclose(frame.dl_sinr, down, rtol=2e-3, atol=1e-9)
    np.testing.assert_allclose(frame.ul_rate, np.log2(1 + up).mean(axis=0), atol=1e-4)
    np.testing.assert_allclose(frame.dl_rate, np.log2(1 + down).mean(axis=0), atol=1e-4)

    norms = (np.abs(frame.vectors) ** 2).sum(axis=(1, 2))
    np.testing.assert_allclose(norms, np.broadcast_to(frame.ul_powers > 0, norms.shape), atol=1e-5)
    radiated = (np.abs(frame.beams) ** 2).sum(axis=2)
    np.testing.assert_allclose(radiated.sum(axis=1), frame.slot_dl_powers, 1e-4)
    np.testing.assert_allclose(frame.slot_dl_powers.mean(axis=0), frame.dl_powers, 1e-4)
    by_ru = 10 ** ((frame.ru_mean_dbm - small(**changes).ue_power_dbm) / 10)
    np.testing.assert_allclose(radiated.sum(axis=2).mean(axis=0), by_ru, 1e-4)

    assert np.flatnonzero(frame.channels.any(axis=(0, 1, 2))).tolist() == sorted(ACTIVE)
    assert (frame.estimates.any(axis=(0, 2)) == frame.serves).all()
    assert (frame.dl_channels != frame.channels).any() == (changes is AGED)


@pytest.mark.parametrize("coherent", [True, False])
def test_a_precoders_beams_give_its_rate_where_it_adds_amplitudes(coherent):
    scheme = {"csi": "sp", "combiner": "lpzf", "coherent": coherent}
    frame = recorded(scheme, {}, [name for name in RECORD if name != "ul_sinr"])
    assert np.allclose(frame.dl_sinr, sinrs_by_hand(frame)[1], rtol=2e-3) == coherent
    scaled = frame.vectors * np.sqrt(frame.slot_dl_powers)[:, None, None]
    np.testing.assert_allclose(scaled, frame.beams, atol=1e-5)


def test_ideal_estimates_are_the_channels_whatever_the_ul_powers():
    frame = recorded({"csi": "ideal"}, {}, ul_powers=np.linspace(0, 1, 12))
    np.testing.assert_allclose(frame.estimates, frame.channels * frame.serves[:, None], atol=1e-4)


def test_covariances_are_those_of_the_channels_and_hold_the_gains():
    scenario = small(schemes={"a": {"csi": "pm"}}, **SCATTERED | {"slots": 2000})
    net = cfran.Network(scenario)
    state, frame = net.state, net.step(active=ACTIVE, record=["channels", "covariances"])
    gains = 10 ** ((state.gains_db + state.snr_db) / 10)
    traces = np.einsum("lkmm->lk", frame.covariances).real
    np.testing.assert_allclose(traces, 8 * gains * np.isin(range(12), ACTIVE), 1e-5)
    sampled = np.einsum("slmk,slnk->lkmn", frame.channels, frame.channels.conj()) / 2000
    assert (np.abs(sampled - frame.covariances).max(axis=(2, 3)) < 0.12 * gains).all()
    assert frame.vectors is None
