"""Planar arrays, bearings, heights and channels from a file, against their definitions."""

import numpy as np
import pytest

import cfran
from cfran.common.phy.hopping import hops
from cfran.common.scenario import parse_scenario
from cfran.proto import messages as m
from cfran.services.air.channels import PlanarScatteringLinks, recorded
from cfran.services.air.draws import Draws
from tests.made_channels import bound, covariances_of, response, town
from tests.support import shared
from tests.truth import Truth

PLANAR = {"antennas": 6, "array_rows": 2}
UNIT_SNR = {"ue_power_dbm": -4}  # a gain of −100 dB is an SNR of 0 dB


def truth_of(arrays, topology=0, **values):
    scenario, file = bound(arrays, **{"radio": UNIT_SNR, **values})
    return Truth(scenario, Draws(0, topology), file)


def drawn_truth(**values):
    return Truth(parse_scenario(values), Draws(0, 0))


def covariances(truth):
    return np.array([truth.covariances(ru) for ru in truth.rus])


def draws(truth, slots):
    """(L, K, M, slots)."""
    step = m.Step("", slots=slots)
    return np.array([truth.channels(step, ru).T for ru in truth.rus])


def scatter(samples):
    return samples @ samples.conj().mT / samples.shape[-1]


def test_the_response_follows_from_where_the_antennas_are():
    azimuths, zeniths = np.random.default_rng(0).uniform(0, 180, (2, 9))
    found = cfran.AntennaArray(3, 4).response(azimuths, zeniths)
    np.testing.assert_allclose(found, response(3, 4, azimuths, zeniths), atol=1e-12)


@pytest.mark.parametrize(("name", "rows"), [("line_1x16", 1), ("planar_4x4", 4)])
def test_the_response_is_sionnas(name, rows):
    file = np.load(shared("channels/responses.npz"))
    each = cfran.AntennaArray(rows, 16 // rows).response(file["azimuth_deg"], file["zenith_deg"])
    errors = (file["gain"][..., None] * each).sum(axis=2) - file[name]
    assert np.linalg.norm(errors) < 0.003 * np.linalg.norm(file[name])


def test_paths_their_covariance_and_their_draws_as_samples_agree(monkeypatch):
    monkeypatch.setattr(recorded, "VALUES_AT_ONCE", 200)  # a few UEs in each group
    paths, bearings = town(), [0, 70, -200]
    wanted = covariances_of(paths, 2, 3, bearings)
    traced = truth_of(paths, network=PLANAR | {"bearings_deg": bearings})
    gaussian = truth_of({"covariance": wanted})
    sampled = truth_of({"h": 1e-5 * draws(traced, 4000)})
    wanted *= 1e10
    gains = np.einsum("lkmm->lk", wanted).real / 6
    for truth, tolerance in ((traced, 1e-9), (gaussian, 1e-9), (sampled, 0.08)):
        assert (np.abs(covariances(truth) - wanted).max(axis=(2, 3)) <= tolerance * gains).all()
        np.testing.assert_allclose(truth.topology.gains, gains, rtol=tolerance)
        errors = np.abs(scatter(draws(truth, 4000)) - covariances(truth))
        assert (errors.max(axis=(2, 3)) <= 0.08 * gains).all()


def test_a_path_keeps_its_amplitude_and_takes_a_phase_of_its_own_at_each_ru():
    paths = town(paths=1)
    drawn = draws(truth_of(paths), 2000)[:, :, 0]
    np.testing.assert_allclose(np.abs(drawn), np.abs(1e5 * paths["gain"]).repeat(2000, 2), 1e-5)
    phases = np.exp(1j * np.angle(drawn[:, 0]))
    for uniform in (phases[0], phases[0] ** 2, phases[0] / phases[1]):
        assert abs(uniform.mean()) < 0.08


def test_a_ue_takes_the_same_sample_and_phase_at_all_rus():
    h = 1e-5 * np.arange(1.0, 5) * np.ones((2, 3, 2, 1), complex)
    h[0, 0] = 0  # which must not shift RU 0's draws against RU 1's
    drawn = draws(truth_of({"h": h}), 2000)[:, :, 0]
    np.testing.assert_array_equal(drawn[0, 1:], drawn[1, 1:])
    picks = np.abs(drawn[1]).round().astype(int)
    np.testing.assert_allclose(np.bincount(picks[1]) / 2000, [0, *[0.25] * 4], atol=0.04)
    assert (picks[1] == picks[2]).mean() == pytest.approx(0.25, abs=0.04)
    assert abs(drawn[1, 1].mean()) < 0.2


@pytest.mark.parametrize("kind", ["paths", "covariances", "samples"])
def test_srs_is_the_sum_of_real_draws_of_those_who_collide(kind):
    paths = town(rus=2, ues=3, paths=1)
    paths["gain"][1, :, 0] = [1e-3, 3e-4, 5e-4]
    actual = covariances_of(paths, 2, 3)
    h = paths["gain"][..., None] * response(2, 3, paths["azimuth_deg"], paths["zenith_deg"]).mT
    arrays = {"paths": paths, "covariances": {"covariance": actual}, "samples": {"h": h}}[kind]
    truth = truth_of(arrays, network=PLANAR, srs={"subcarriers": 3, "samples": 6001})
    squares, symbols = np.array([0, 1, 0]), np.array([0, 0, 1])
    truth.assign(m.UeAssignment("", np.arange(3), np.ones((3, 1), int), squares, symbols))
    sequences = hops(3, squares, symbols)
    samples = truth.srs(1, sequences[:2])[0]
    for slot in range(3):
        there, heard = sequences[:, slot] == sequences[0, slot], samples[:, slot::3]
        wanted = 1e10 * actual[1, there].sum(axis=0) + np.eye(6)
        np.testing.assert_allclose(scatter(heard), wanted, atol=0.06 * wanted[0, 0].real)
        assert np.linalg.eigvalsh(scatter(heard))[0] == pytest.approx(1, abs=0.15)  # the noise
        in_next_slot = samples[:, (slot + 1) % 3 :: 3]
        assert abs(np.vdot(heard[0, :2000], in_next_slot[0, :2000])) < 200 * wanted[0, 0].real
        if there.sum() == 1:  # one path alone does not fade, though a Gaussian would
            spread = np.std(np.abs(heard[0]) ** 2) / wanted[0, 0].real
            assert spread == pytest.approx(1 if kind == "covariances" else 0, abs=0.1)


def test_each_topology_picks_its_ues_from_the_file_with_their_positions():
    paths = town(ues=30)
    first, second = (truth_of(paths, index, network={"ues": 5} | PLANAR) for index in range(2))
    picked = first.topology.ues
    assert len(set(picked)) == 5 and set(picked) != set(second.topology.ues)
    np.testing.assert_array_equal(first.topology.ue_xy, paths["ue_xyz"][picked, :2])
    wanted = 1e10 * covariances_of(paths, 2, 3)[:, picked]
    np.testing.assert_allclose(covariances(first), wanted, atol=1e-9)


@pytest.mark.parametrize(
    ("rows", "columns", "spreads"), [(2, 3, (10, 5)), (8, 2, (0, 0)), (3, 1, (40, 25))]
)
def test_planar_scattering_is_the_mean_over_both_angles(rows, columns, spreads):
    gains, azimuths, zeniths = np.array([[2, 0.5], [-30, 125], [97, 150]])
    links = PlanarScatteringLinks(
        gains[None], azimuths[None], zeniths[None], cfran.AntennaArray(rows, columns), *spreads
    )
    nodes, weights = np.polynomial.hermite_e.hermegauss(80)
    weights /= weights.sum()
    for ue, found in enumerate(covariances := links.covariances([0, 0], [0, 1])):
        phi, theta = azimuths[ue] + spreads[0] * nodes[:, None], zeniths[ue] + spreads[1] * nodes
        each = response(rows, columns, phi, theta)
        wanted = gains[ue] * np.einsum("a,z,azm,azn->mn", weights, weights, each, each.conj())
        np.testing.assert_allclose(found, wanted, atol=1e-7)
    drawn = links.draw(10_000, [np.random.default_rng(0)], np.complex64).values[0].T
    np.testing.assert_allclose(scatter(drawn), covariances, atol=0.08)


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
