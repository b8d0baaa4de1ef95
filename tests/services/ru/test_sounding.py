"""What reaches an estimator and a combiner, seen from plug-ins that listen in."""

import numpy as np
import pytest

import cfran
from cfran.common.policies.combiners import COMBINERS
from cfran.common.policies.estimators import ESTIMATORS, CovarianceEstimator

PERIOD = 7


@pytest.fixture
def listen(monkeypatch):
    """Runs a scenario. Gives the result, each RU's sounding, and each RU's σ²."""
    soundings, noises = [], []

    def estimator(sounding):
        soundings.append(sounding)
        count, antennas, _ = sounding.samples.shape
        return np.tile(np.eye(antennas), (count, 1, 1))

    def vectors(estimates, noise):
        noises.append(noise)
        return estimates

    def covariances(sounding):
        return estimator(sounding) * sounding.gains[:, None, None]

    monkeypatch.setitem(ESTIMATORS._entries, "listener", estimator)
    monkeypatch.setitem(ESTIMATORS._entries, "wide", CovarianceEstimator(covariances))
    monkeypatch.setitem(COMBINERS._entries, "listener", cfran.LocalCombiner(vectors))

    def run(network, csi="listener", **clusters):
        scenario = {
            "slots": 1,
            "network": {"antennas": 4, **network},
            "radio": {"ue_power_dbm": 16},  # a gain of −120 dB is an SNR of 0 dB
            "clusters": clusters,
            "srs": {"subcarriers": PERIOD, "samples": 3 * PERIOD},
            "schemes": {"listener": {"csi": csi, "combiner": "listener"}},
        }
        return cfran.run(scenario, workers=1), soundings, noises

    return run


def test_contamination_is_the_other_ues_on_the_pilot_and_the_noise(listen):
    # UE 4 finds both pilots taken, and sends nothing. RU 1 cannot hear UE 0, which still counts.
    snrs = np.array([[100, 50, 2, 3, 40], [0.1, 7, 80, 60, 40]])
    gains_db = (10 * np.log10(snrs) - 120).tolist()
    result, (first, second), noises = listen({"gains_db": gains_db}, pilots=2, max_size=1)
    assert result.topologies[0].pilots == [0, 1, 0, 1, None]
    assert result.topologies[0].clusters == [[0], [0], [1], [1], []]
    np.testing.assert_allclose([first.gains, second.gains], [[100, 50], [80, 60]])
    np.testing.assert_allclose(first.contamination, [2 + 1 / 2, 3 + 1 / 2])
    np.testing.assert_allclose(second.contamination, [0.1 + 1 / 2, 7 + 1 / 2])
    np.testing.assert_allclose(noises, [1 + 2 + 3, 1 + 0.1 + 7])
    assert first.outlier_weight == pytest.approx(0.75 * (4 / 21) ** 0.5)


def test_a_covariance_estimator_hears_other_ues_too_and_knows_who_collides(listen):
    snrs = np.array([[100, 50, 2, 3, 40], [0.1, 7, 80, 60, 40]])
    gains_db = (10 * np.log10(snrs) - 120).tolist()
    _, (first, second), _ = listen({"gains_db": gains_db}, "wide", pilots=2, max_size=1)
    np.testing.assert_allclose(first.gains[:2], [100, 50])
    on_pilot = dict(zip(first.gains.round(), first.contamination - 1 / 2, strict=True))
    assert on_pilot == pytest.approx({100: 2, 50: 3, 2: 100, 3: 50})
    np.testing.assert_allclose(second.gains, [80, 60, 7])
    np.testing.assert_allclose(second.contamination, np.array([0.1, 7, 60]) + 1 / 2)
    # Each UE meets each of the other cell once in each of the 3 periods, sounded or not.
    np.testing.assert_allclose(second.collisions.sum(axis=1), 3 * np.array([7.1, 7.1, 140]))
    met = second.subcarriers[0] == second.subcarriers[2]
    assert met.sum() == 3
    np.testing.assert_allclose(second.collisions[0, met], 7)


def collisions(sounding):
    """How many samples each two of an RU's UEs have in common."""
    samples = sounding.samples
    return (samples[:, None] == samples).all(axis=2).sum(axis=-1)


def wanted_collisions(cells):
    """None within a cell, and one in each of the 3 periods between cells."""
    cells = np.array(cells)
    return 3 * (cells[:, None] != cells) + 3 * PERIOD * np.eye(len(cells), dtype=int)


def test_srs_cells_follow_the_ues_positions(listen):
    cells = [0, 1, 2, 0, 1, 2, 1]  # seven UEs of one RU, which one square could keep apart
    network = {
        "ru_sites": [[800, 0]],
        "ue_sites": [[800 * cell, 5 * ue] for ue, cell in enumerate(cells)],
        "gains_db": [[-100] * len(cells)],
    }
    _, [sounding], _ = listen(network)
    np.testing.assert_array_equal(collisions(sounding), wanted_collisions(cells))


def test_without_positions_srs_cells_follow_the_leaders(listen):
    leaders = [0, 1, 1, 0, 1]
    gains_db = [[-100 if leader == ru else -110 for leader in leaders] for ru in (0, 1)]
    _, soundings, _ = listen({"gains_db": gains_db})
    assert len(soundings) == 2
    for sounding in soundings:
        np.testing.assert_array_equal(collisions(sounding), wanted_collisions(leaders))
