"""Local LMMSE skips its solve where UEs keep to orthogonal beams. It must not matter."""

import numpy as np
import pytest

from cfran.common.kernels import lmmse

NOISE = 0.7
BEAMS = np.fft.fft(np.eye(8))[:, [0, 3, 3, 5, 3, 0]] / np.sqrt(8)


def gaussian(seed, *shape):
    return np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j]


def on_beams(strength=3.0):
    return strength * BEAMS * gaussian(1, 12, 1, 6)


def changed(estimates, where, values):
    estimates[where] = values
    return estimates


CASES = {
    "shared beams": on_beams(),
    "a UE that is never heard": changed(on_beams(), np.s_[..., 1], 0),
    "a UE that is silent at first": changed(on_beams(), np.s_[0, :, 1], 0),
    "a UE that changes its beam": changed(on_beams(), np.s_[7, :, 1], 3 * BEAMS[:, 0]),
    "beams that overlap a little": (BEAMS + 0.01 * gaussian(2, 8, 6)) * gaussian(1, 12, 1, 6),
    "strong UEs barely off their beams": on_beams(1e3) + 0.01 * gaussian(3, 12, 8, 6),
    "no beams": gaussian(4, 12, 8, 6),
}


@pytest.mark.parametrize("estimates", CASES.values(), ids=CASES)
def test_vectors_solve_the_definition(estimates):
    for found, h in zip(
        lmmse.local_lmmse(estimates[None], np.array([NOISE]))[0], estimates, strict=True
    ):
        expected = np.linalg.solve(NOISE * np.eye(8) + h @ h.conj().T, h)
        np.testing.assert_allclose(found, expected, atol=1e-6 * np.abs(expected).max())


def test_shared_beams_need_no_solve(monkeypatch):
    monkeypatch.delattr(lmmse, "inverse_lower")
    monkeypatch.delattr(lmmse, "local_combining")
    assert lmmse.local_lmmse(on_beams()[None], np.array([NOISE])).any()
