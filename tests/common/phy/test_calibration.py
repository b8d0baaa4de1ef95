import numpy as np
import pytest

from cfran.common.phy import calibration as c


def wrapped(phases):
    return np.angle(np.exp(1j * phases))


@pytest.mark.parametrize("bits", [1, 6, 16])
def test_a_report_takes_its_bits_and_is_off_by_half_a_step_at_most(bits):
    phases = np.random.default_rng(0).uniform(-10, 10, 999)
    packed = c.pack_phases(phases, bits)
    assert packed.nbytes == np.ceil(999 * bits / 8)
    errors = wrapped(c.unpack_phases(packed, bits, 999) - phases)
    assert np.abs(errors).max() == pytest.approx(np.pi / 2**bits, rel=0.02)


def test_two_rus_get_the_weighted_mean_of_what_their_ues_report():
    phases, strengths = np.array([[0.0, 1.0], [0.2, 1.6]]), np.array([[100, 25], [100, 100]])
    reports = c.weighted_reports(phases, strengths)  # the weights are 50 and 20
    first, _ = c.along_strongest_tree(reports, strengths > 0)
    wanted = np.angle(50 * 50 / 100 * np.exp(0.2j) + 20 * 50 / 70 * np.exp(0.6j))
    for found in (first, c.refined(first, reports)):
        assert found[0] - found[1] == pytest.approx(wanted)


def test_exact_reports_align_each_connected_part_however_long():
    is_edge = np.eye(40, dtype=bool) | np.eye(40, k=1, dtype=bool)  # a chain
    is_edge[25] = False
    stream = np.random.default_rng(1)
    errors, offsets = stream.uniform(-np.pi, np.pi, (2, 40))
    reports = c.weighted_reports(errors[:, None] + offsets, stream.uniform(1, 500, 40) * is_edge)
    first, parts = c.along_strongest_tree(reports, is_edge)
    assert parts.tolist() == [0] * 25 + [-1] + [26] * 14
    left = errors + c.refined(first, reports)
    np.testing.assert_allclose(wrapped(left - left[parts])[parts >= 0], 0, atol=1e-9)


def test_the_tree_avoids_a_weak_pair_and_the_rounds_spread_a_rings_misfit():
    is_edge = np.array([[1, 0, 1], [1, 1, 0], [0, 1, 1]], bool)
    phases = np.zeros((3, 3))
    phases[2, 2] = 0.3  # the UE of RUs 0 and 2 disagrees with the others
    first, _ = c.along_strongest_tree(c.weighted_reports(phases, is_edge * [9, 9, 8]), is_edge)
    np.testing.assert_allclose(first, 0, atol=1e-12)
    found = c.refined(first, c.weighted_reports(phases, is_edge * 9))
    np.testing.assert_allclose(np.diff(found), -0.1, atol=1e-4)
