"""`learned` on SRS samples from covariances that are known."""

from dataclasses import replace

import numpy as np
import pytest

import cfran
from cfran.common.phy.array import AntennaArray
from cfran.common.policies import estimators
from cfran.common.policies.estimators import learned, learned_together
from tests.made_channels import response
from tests.reference import channels

LINE, PLANE = AntennaArray(1, 16), AntennaArray(4, 4)


def link(array, gain, azimuths_deg=(-31, 12, 47), zeniths_deg=(95, 70, 120)):
    paths = response(array.rows, array.columns, np.array(azimuths_deg), np.array(zeniths_deg))
    return gain * paths.T @ paths.conj() / len(paths)


def sounding_of(covariances, array, subcarriers=None, count=200):
    """By default the links never collide."""
    stream, antennas = np.random.default_rng(1), array.antennas
    if subcarriers is None:
        subcarriers = np.arange(len(covariances))[:, None].repeat(count, axis=1)

    def white():
        return stream.normal(size=(len(covariances), antennas, count, 2)) @ [1, 1j] / np.sqrt(2)

    powers, vectors = np.linalg.eigh(covariances)
    sent = vectors * np.sqrt(powers.clip(0))[:, None] @ white()
    meeting = subcarriers[:, None] == subcarriers
    samples = white() + np.einsum("kjs,jms->kms", meeting, sent)
    gains = powers.mean(axis=1)
    collisions = np.einsum("kjs,j->ks", meeting, gains) - gains[:, None]
    return cfran.Sounding(samples, gains, gains, 1.0, array, subcarriers, collisions)


def learn(covariances, array, subcarriers=None, count=200):
    found = learned(sounding := sounding_of(covariances, array, subcarriers, count))
    np.testing.assert_allclose(np.trace(found, 0, 1, 2), array.antennas * sounding.gains)
    assert (np.linalg.eigvalsh(found) > 0).all()
    return found


def error(found, truth):
    return np.linalg.norm(found - truth) / np.linalg.norm(truth)


def excess(found, truth, white=0.05):
    """The squared error of the Wiener filter that is built on `found`, over the least there is."""
    powers, vectors = np.linalg.eigh(found)
    passed, true_powers = powers / (powers + white), np.linalg.eigvalsh(truth).clip(0)
    along = np.einsum("mi,mn,ni->i", vectors.conj(), truth, vectors).real
    ours = ((1 - passed) ** 2 * along + passed**2 * white).sum()
    return ours / (true_powers * white / (true_powers + white)).sum()


@pytest.mark.parametrize("array", [LINE, PLANE])
@pytest.mark.parametrize("gain", [0.5, 100, 1e6])
def test_a_known_covariance_is_recovered(array, gain):
    truth = link(array, gain)
    [found] = learn([truth], array)
    assert error(found, truth) < 0.2
    assert excess(found, truth) < 2  # no filter at all has 16/3


@pytest.mark.parametrize("gain", [3, 1e4])
def test_an_uncalibrated_array_is_not_forced_into_plane_waves(gain):
    errors = np.exp(0.5j * np.random.default_rng(2).normal(size=16))
    truth = errors[:, None] * link(LINE, gain, [20], [90]) * errors.conj()
    assert error(learn([truth], LINE)[0], truth) < 0.1


def test_beams_on_the_grid_are_found_exactly():
    truths = [channels.dft_covariance(0.3, 16, angle_deg, 22.5) for angle_deg in (10, 100, 200)]
    assert max(map(error, learn(truths, LINE), truths)) < 0.02


def test_a_weak_link_is_found_under_collisions_in_every_sample():
    angles_deg = np.linspace(-70, 70, 10)
    truths = [link(LINE, 1, [3], [90])] + [link(LINE, 8, [each], [90]) for each in angles_deg]
    subcarriers = np.arange(11)[:, None].repeat(200, axis=1)
    subcarriers[0] = 1 + np.arange(200) % 10
    assert error(learn(truths, LINE, subcarriers)[0], truths[0]) < 0.5


def test_a_link_that_shares_its_sequence_with_a_far_stronger_one_is_not_filtered_away():
    truths = [link(LINE, 1, [3], [90]), link(LINE, 1e5, [40], [90])]
    weak, strong = learn(truths, LINE, np.zeros((2, 200), int))
    assert error(strong, truths[1]) < 0.01
    assert excess(weak, truths[0]) < 17  # no filter has 16, and the other's covariance 320


@pytest.mark.parametrize("array", [LINE, PLANE])
def test_120_db_leave_the_empty_directions_empty(array):
    truths = [link(array, 1e12), link(array, 2, [-5], [100])]
    subcarriers = np.array([np.zeros(200, int), np.arange(200) % 19])
    strong, weak = learn(truths, array, subcarriers)
    assert error(strong, truths[0]) < 0.2
    assert np.linalg.eigvalsh(strong)[-4] < 2
    assert error(weak, truths[1]) < 0.15


@pytest.mark.parametrize("count", [1, 3, 16, 200])
@pytest.mark.parametrize("shape", [(1, 1), (1, 2), (3, 1), (2, 2), (1, 16)])
def test_few_samples_or_antennas_do_little_harm(shape, count):
    array = AntennaArray(*shape)
    truths = [link(array, gain) for gain in (0.1, 3, 1000)]
    for found, truth in zip(learn(truths, array, count=count), truths, strict=True):
        assert excess(found, truth) < 1.5 * excess(1e9 * np.eye(array.antennas), truth)


def test_a_sounding_without_collisions_or_array_will_do():
    truth, stream = link(LINE, 10, [20], [90]), np.random.default_rng(3)
    white = stream.normal(size=(17, 200, 2)) @ [1, 1j] / np.sqrt(2)
    samples = truth[:, :1] / np.sqrt(10) * white[16] + white[:16]
    samples[:, ::10] += 300 * white[0, ::10]
    [found] = learned(cfran.Sounding(samples[None], np.array([10.0]), np.ones(1), 1.0))
    assert error(found, truth) < 0.1


def test_no_link_loses_its_beam_on_a_crowded_sequence():
    truths = [channels.dft_covariance(3.0**k, 16, 45 * k, 22.5) for k in range(6)]
    for found, truth in zip(learn(truths, LINE, np.zeros((6, 200), int)), truths, strict=True):
        assert excess(found, truth) < 17  # no filter has 16


@pytest.mark.parametrize("links_together", [1, 7, 100])
def test_an_ru_learns_the_same_bits_beside_any_others(links_together, monkeypatch):
    """All RUs use the same subcarriers, and only the second has its links on DFT beams."""
    monkeypatch.setattr(estimators, "VALUES_TOGETHER", links_together * 16**2)
    by_ru = [
        [link(LINE, 2), link(LINE, 500, [20], [90]), link(LINE, 30, [-60], [90])],
        [channels.dft_covariance(0.3, 16, angle_deg, 22.5) for angle_deg in (10, 100, 200, 300)],
        [link(LINE, 1e4, [5], [90])],
        [link(LINE, 9), link(LINE, 3, [40], [90])],
    ]
    hops = np.random.default_rng(4).integers(6, size=(4, 200))
    soundings = [sounding_of(truths, LINE, hops[: len(truths)]) for truths in by_ru]
    names = "samples", "gains", "contamination", "subcarriers", "collisions"
    joined = {name: np.concatenate([getattr(each, name) for each in soundings]) for name in names}
    together = learned_together(replace(soundings[0], **joined), list(map(len, by_ru)))
    for found, sounding in zip(together, soundings, strict=True):
        np.testing.assert_array_equal(found, learned(sounding))
