"""Both routes of CLZF, against a projection by the SVD, also where the rank is hard to tell."""

import numpy as np
import pytest

from cfran.common.kernels import clzf as kernel
from cfran.common.phy import zero_forcing
from tests.made_clusters import partial_channels, spread_cluster
from tests.support import spy

ANTENNAS = 8
LENGTHS = np.array([3, 1e3, 0.02, 40, 0.5])  # of the UEs' channels, which must not matter


def clzf(matrices):
    """The vectors (slots, M) for column 0 of one RU's channels (slots, M, UEs)."""
    channels = partial_channels([matrices], [np.arange(matrices.shape[-1])])
    return (matrices @ kernel.clzf(channels)[..., None])[..., 0]


def projection(matrix):
    own, *others = (each / np.linalg.norm(each) for each in matrix.T if each.any())
    others = [each for each in others if abs(np.vdot(each, own)) <= 1 - 1e-5]
    if not others:
        return own
    vectors, values, _ = np.linalg.svd(np.column_stack(others), full_matrices=False)
    span = vectors[:, values > 1e-5 * values[0]]
    rest = own - span @ (span.conj().T @ own)
    return own if np.linalg.norm(rest) < 1e-3 else rest


def assert_projected(slots, tolerance, scale=1):
    """Each slot lists its UEs' channels. Those are turned and scaled at random first."""
    stream, matrices = np.random.default_rng(0), np.array(slots, complex).mT
    count, _, ues = matrices.shape
    turns = np.linalg.qr(stream.normal(size=(count, ANTENNAS, ANTENNAS, 2)) @ [1, 1j]).Q
    phases = np.exp(2j * np.pi * stream.random((count, 1, ues)))
    matrices = turns @ matrices * phases * LENGTHS[:ues] * scale
    plain = zero_forcing.clzf(matrices)
    for slot, (found, matrix) in enumerate(zip(clzf(matrices), matrices, strict=True)):
        wanted = projection(matrix)
        assert np.linalg.norm(found - wanted) < tolerance * np.linalg.norm(wanted), slot
        np.testing.assert_allclose(plain[slot], wanted, rtol=0, atol=1e-9)


A, B, C, D, E = np.eye(5, ANTENNAS)


@pytest.mark.parametrize("ues", [1, 2, 3, 5])
def test_random_channels_are_projected_to_rounding(ues):
    assert_projected(np.random.default_rng(1).normal(size=(6, ues, ANTENNAS, 2)) @ [1, 1j], 1e-11)


@pytest.mark.parametrize("scale", [1, 1e9])
@pytest.mark.parametrize(
    ("own", "tolerance"),  # rounding in the Gram matrix counts more where the projection is short
    [(A + B + C + D, 1e-4), (A + B + 0.01 * D, 2e-3), (A + C + 0.002 * (B + D), 1e-4)],
)
def test_two_other_ues_become_one_direction_at_the_tolerance_of_the_rank(own, tolerance, scale):
    """They are one below an angle of 2·10⁻⁵. Near it, a loaded solve nulls B only in part."""
    angles = [0, *np.geomspace(1e-8, 1.8e-5, 30), *np.geomspace(2.2e-5, 0.1, 30)]
    assert_projected([[own, A, A + angle * B, C] for angle in angles], tolerance, scale)


def test_a_ue_that_is_co_linear_with_this_one_is_not_nulled():
    """The correlation is 1 − 10⁻⁵ at an angle of 0.00447. Some slots have a rank in doubt too."""
    own = A + B + C
    slots = [
        [own, own + angle * np.sqrt(3) * D, A, A + between * B]
        for angle in (0, 0.002, 0.0044, 0.0046, 0.1)
        for between in (0, 1.2e-5, 1)
    ]
    assert_projected(slots, 1e-3)


def test_a_channel_almost_in_the_span_of_the_others_is_kept_whole():
    rests = [0, 1e-4, 0.9e-3, 1.1e-3, 0.01]
    assert_projected([[0.6 * A + 0.8 * B + rest * C, A, B] for rest in rests], 1e-6)


def test_an_estimate_of_zero_is_not_nulled_and_gets_no_vector():
    own, zero = A + B + C, np.zeros(ANTENNAS)
    slots = [[own, zero, A, B], [own, zero, zero, zero], [own, A, zero, A + 3e-5 * B]]
    assert_projected(slots, 1e-4)
    for route in (clzf, zero_forcing.clzf):
        assert not route(np.array([[zero, A, B]], complex).mT).any()


def test_only_a_slot_whose_rank_is_in_doubt_takes_the_eigenvectors(monkeypatch):
    calls = spy(monkeypatch, kernel, "_by_eigenvectors")
    assert_projected([[A + B + C + D, A, A + angle * B] for angle in (0, 1.5e-5, 1)], 1e-4)
    assert [len(gram) for gram, _ in calls] == [1]


def test_a_cluster_of_several_rus_gets_the_vector_of_its_whole_matrix():
    channels, matrix = spread_cluster()
    found = channels.times(kernel.clzf(channels))
    np.testing.assert_allclose(found, zero_forcing.clzf(matrix), atol=1e-10)
