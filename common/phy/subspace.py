"""From singular vectors to a subspace, and how good a subspace is."""

from functools import lru_cache

import numpy as np

from cfran.common.arrays import Array, diagonal, eigh, energy, hermitian, power

EXACT_ERROR = 1e-4  # a Frobenius error below this is rounding: the subspace is exactly right


@lru_cache(maxsize=8)
def dft(antennas: int, rows: int = 1) -> Array:
    """The paper's unitary F, whose columns are the beams. It is symmetric.

    For antennas in several rows it is the Kronecker product of one DFT across and one down.
    """
    across, down = (np.fft.fft(np.eye(size), norm="ortho") for size in (antennas // rows, rows))
    return np.kron(across, down)


def spectrum(columns: Array) -> tuple[Array, Array]:
    """Singular values (..., M), largest first, and left singular vectors (..., M, M)."""
    squares, vectors = eigh(columns @ hermitian(columns))
    return np.sqrt(squares[..., ::-1].clip(0)), vectors[..., ::-1]


def above_largest_gap(singular_values: Array) -> Array:
    """The rank, by the paper's rule: the singular values before the largest step down.

    singular_values: (..., M), largest first. Returns their mask, (..., M).
    """
    gaps = -np.diff(singular_values, append=singular_values[..., -1:])
    mask: Array = np.arange(gaps.shape[-1]) <= gaps.argmax(axis=-1, keepdims=True)
    return mask


def nearest_beams(vectors: Array, kept: Array, rows: int = 1) -> Array:
    """The DFT beams f_i that best fit a subspace V, as many as its rank (the paper's equation 31).

        the largest of f_iᴴ·V·Vᴴ·f_i

    vectors: (..., M, M). kept: (..., M), the mask of V's columns. Returns a mask, (..., M).
    """
    beams = dft(vectors.shape[-1], rows)
    fit = (power(hermitian(beams) @ vectors) * kept[..., None, :]).sum(axis=-1)
    places = np.argsort(np.argsort(-fit, kind="stable"))
    mask: Array = places < kept.sum(axis=-1, keepdims=True)
    return mask


def compose(vectors: Array, weights: Array) -> Array:
    """V·diag(w)·Vᴴ, (..., M, M). With a mask for weights, a projector."""
    matrices: Array = (vectors * weights[..., None, :]) @ hermitian(vectors)
    return matrices


def beam_projector(beams: Array, rows: int = 1) -> Array:
    return compose(dft(beams.shape[-1], rows), beams)


def beams_of(projector: Array) -> Array:
    """The inverse of `beam_projector`."""
    beams = dft(projector.shape[-1])
    return diagonal(hermitian(beams) @ projector @ beams).real > 0.5


def quality(covariance: Array, estimate: Array) -> tuple[Array, Array]:
    """Power efficiency and normalised Frobenius error (the paper's equation 32, and after it).

        trace(Σ·Σ̂)/trace(Σ·Σ)   and   ‖Σ − Σ̂‖_F/‖Σ‖_F,   with Σ̂ scaled to the trace of Σ

    covariance and estimate: (..., M, M). Returns two arrays (...).
    """

    def flat_unit_trace(matrices: Array) -> Array:
        traces = diagonal(matrices).real.sum(axis=-1, keepdims=True)
        scales = 1 / np.where(traces > 0, traces, 1)
        flat: Array = matrices.reshape(*matrices.shape[:-2], -1) * scales
        return flat

    truth, guess = flat_unit_trace(covariance), flat_unit_trace(estimate)
    whole = energy(truth)
    return np.vecdot(truth, guess).real / whole, np.sqrt(energy(truth - guess) / whole)
