"""The shortcut of outlier pursuit: what it proves is true, and it changes no decision."""

import numpy as np
import pytest

import cfran
from cfran.common.kernels import rank_one as shortcut
from cfran.common.phy.outlier_pursuit import auto_weight, pursue
from cfran.common.phy.subspace import above_largest_gap, beam_projector, dft, nearest_beams
from cfran.common.policies.estimators import Sounding, rpca
from cfran.services.air.draws import complex_normal
from tests.reference import subspace

WEIGHT = auto_weight(16, 200)


def link(seed, *paths):
    """Noise, a collision in every 19th sample, and paths of (place among the beams, gain)."""
    stream = np.random.default_rng(seed)
    samples = complex_normal(stream, (16, 200))
    samples[:, ::19] += 30 * complex_normal(stream, (16, 11))
    for place, gain in paths:
        wave = np.exp(-2j * np.pi * place * np.arange(16) / 16)
        samples += np.outer(wave, gain**0.5 * complex_normal(stream, (200,)))
    return samples


def low_ranks(found):
    return found.vectors[..., None] * found.rows[:, None]


@pytest.mark.parametrize("dtype", [np.complex64, complex])
@pytest.mark.parametrize("gain", [0.15, 1, 100, 1e4])
def test_one_path_is_solved_at_least_as_well_as_by_either_other_solver(gain, dtype):
    samples = link(1, (3, gain)).astype(dtype)
    (ours,) = low_ranks(shortcut.rank_one(samples[None], WEIGHT))
    general = pursue(samples, WEIGHT)
    for theirs in (subspace.outlier_pursuit(samples, WEIGHT), general.vectors @ general.rows):
        reached = subspace.objective(samples, theirs, WEIGHT)
        assert subspace.objective(samples, ours, WEIGHT) <= reached * (1 + 1e-5)


def test_it_leaves_what_has_another_rank_or_none():
    stack = [
        link(0, (3, 1), (8, 1)),
        link(1, (3, 1)),
        link(2, (3, 100), (8, 1)),  # one direction stands out, but the second is there
        link(3),
        np.zeros((16, 200), np.complex64),
        link(4, (5.3, 10)),
    ]
    stack[5][:, 7] = 0
    assert shortcut.rank_one(np.array(stack), WEIGHT).places.tolist() == [1, 5]


def test_it_leaves_a_minimum_so_near_zero_that_its_rank_is_in_doubt(monkeypatch):
    samples = link(41, (3, 0.0468))[None]
    assert not len(shortcut.rank_one(samples, WEIGHT).places)
    monkeypatch.setattr(shortcut, "LEAST_KEPT", 0)
    assert len(shortcut.rank_one(samples, WEIGHT).places)  # so the proof alone would have let it by


@pytest.mark.parametrize("second", [0, 0.1, 0.3, 3])
@pytest.mark.parametrize("shrunk", [1, 0.9, 0.3])
def test_the_proven_excess_is_never_under_the_true_one(second, shrunk):
    samples = link(5, (3, 10), (8, second))
    least = subspace.outlier_pursuit(samples, WEIGHT)
    vector = np.linalg.svd(least)[0][:, 0]
    row = shrunk * vector.conj() @ least
    reached = subspace.objective(samples, np.outer(vector, row), WEIGHT)
    true = 1 - subspace.objective(samples, least, WEIGHT) / reached
    (proven,) = shortcut.excess(samples[None], vector[None], row[None], WEIGHT)
    assert true - 1e-6 <= proven
    assert (proven < shortcut.MOST_EXCESS) == (second == 0 and shrunk == 1)


def mixed_links():
    """From under the noise to far above it, on a beam and halfway between two."""
    gains, places = np.logspace(-2, 3, 16), [3, 3.3, *np.linspace(3.49, 3.51, 9)]
    paths = [(place, gain) for place in places for gain in gains]
    return np.array([link(seed, path) for seed, path in enumerate(paths)])


@pytest.mark.parametrize("rows", [1, 4])
def test_rpca_picks_the_beams_that_the_general_solver_leads_to(rows):
    samples = mixed_links()
    found, ones = pursue(samples, WEIGHT), np.ones(len(samples))
    beams = nearest_beams(found.vectors, above_largest_gap(found.singular_values), rows)
    sounding = Sounding(samples, ones, ones, WEIGHT, cfran.AntennaArray(rows, 16 // rows))
    np.testing.assert_array_equal(rpca(sounding).filters, beam_projector(beams, rows))
    simple = shortcut.rank_one(samples, WEIGHT)
    assert 0.6 < len(simple.places) / len(samples) < 0.9
    assert np.abs(simple.vectors[0] @ dft(16).conj()).argmax() == 3


def test_a_matrix_gets_the_same_answer_whichever_solver_its_neighbours_take():
    samples = mixed_links()[:80]
    alone = [cfran.outlier_pursuit(each, WEIGHT) for each in samples]
    np.testing.assert_array_equal(cfran.outlier_pursuit(samples, WEIGHT), alone)
    simple = shortcut.rank_one(samples, WEIGHT)
    np.testing.assert_array_equal(np.array(alone)[simple.places], low_ranks(simple))
