"""Vectors that an RU computes alone, from its estimates (B, M, U)."""

import numpy as np

from cfran.common.arrays import (
    Array,
    diagonal,
    energy,
    hermitian,
    inverse_lower,
    power,
    solve_loaded,
    unit,
)

RANK_TOLERANCE = 1e-5  # of the largest singular value: complex64 rounding is not a dimension
FEW_ANTENNAS = 32  # up to here, working across a batch beats LAPACK
FACTORED_UP_TO = 1e10  # signal over noise; beyond it, rounding could fail a Cholesky factor
NEGLIGIBLE = 1e-6  # a share of the noise power


def lmmse(estimates: Array, noise: float) -> Array:
    """(σ²I + ĤĤᴴ)⁻¹Ĥ, where σ² = `noise` includes the UEs that the RU does not serve."""
    slots, antennas, _ = estimates.shape
    if (eigenvalues := _eigenvalues_if_on_beams(estimates, noise)) is not None:
        return np.asarray(estimates * (1 / (noise + eigenvalues)).astype(complex)[:, None])
    gram = estimates @ hermitian(estimates)
    well_posed = diagonal(gram).real.max() < FACTORED_UP_TO * noise
    if not (well_posed and slots >= antennas and antennas <= FEW_ANTENNAS):
        return solve_loaded(gram, noise, estimates)
    diagonal(gram)[:] += noise
    factor = inverse_lower(np.linalg.cholesky(gram))
    vectors: Array = hermitian(factor) @ (factor @ estimates)
    return vectors


def _eigenvalues_if_on_beams(estimates: Array, noise: float) -> Array | None:
    """Each estimate's eigenvalue in ĤĤᴴ, (B, U), if every UE keeps to one of some orthogonal beams.

    It is then the energy on that beam, and no solve is needed. The paper's default is such a case.
    """
    beams = unit(estimates[0].T)
    overlaps = power(beams.conj() @ beams.T)
    shared = overlaps.round()
    if (skew := np.abs(overlaps - shared).max()) > NEGLIGIBLE:
        return None
    energies = power(estimates.transpose(2, 0, 1) @ beams.conj()[..., None])[..., 0].T
    whole = energy(estimates, axis=1)
    stray = np.max(np.abs(whole - energies) / np.where(whole > 0, whole, 1))
    # What is off a beam goes unrejected, so it must vanish under the noise even for the strongest.
    if (skew + stray + 1e-16) * whole.max() > NEGLIGIBLE * noise:
        return None
    eigenvalues: Array = energies @ shared
    return eigenvalues


def maximum_ratio(estimates: Array, noise: float) -> Array:
    return estimates


def zero_forcing(estimates: Array, gains: Array) -> Array:
    """LZF: zero-forces among the strongest independent UEs. The others get a zero vector."""
    order = np.argsort(-gains, kind="stable")
    columns = unit(estimates[..., order], axis=-2)
    kept = _independent_by_residual(columns)
    vectors = _dual_basis(columns, kept)
    # ‖A‖_F·‖A⁺‖_F bounds the condition number. Where it is small, the quick choice was exact.
    bound = kept.sum(axis=-1) * energy(vectors).sum(axis=-1)
    inexact = ~(bound < RANK_TOLERANCE**-2)
    if inexact.any():
        vectors[inexact] = _dual_basis(columns[inexact], _independent_by_rank(columns[inexact]))
    return vectors[..., np.argsort(order)]


def partial_zero_forcing(estimates: Array, gains: Array) -> Array:
    """LPZF: as LZF, with maximum ratio for the UEs that it drops."""
    vectors = zero_forcing(estimates, gains)
    return np.where(vectors.any(axis=-2, keepdims=True), vectors, estimates)


def _independent_by_residual(columns: Array) -> Array:
    """Mask (B, U) of the unit columns that stick out of the span of those kept before them."""
    rest = columns.mT.copy()
    kept = np.zeros(rest.shape[:-1], bool)
    for index in range(rest.shape[1]):
        kept[:, index] = energy(rest[:, index]) > RANK_TOLERANCE**2
        direction = unit(rest[:, index, None]) * kept[:, index, None, None]
        rest[:, index + 1 :] -= (rest[:, index + 1 :] @ hermitian(direction)) * direction
    return kept


def _independent_by_rank(columns: Array) -> Array:
    """Mask (B, U) of the unit columns that raise the rank of those kept before them."""
    kept = np.zeros((len(columns), columns.shape[-1]), bool)
    for index in range(columns.shape[-1]):
        kept[:, index] = True
        rank = np.linalg.matrix_rank(columns * kept[:, None], rtol=RANK_TOLERANCE)
        kept[:, index] = rank == kept.sum(axis=-1)
    return kept


def _dual_basis(columns: Array, kept: Array) -> Array:
    """A(AᴴA)⁻¹ for the kept columns A, and zero for the others."""
    chosen = columns * kept[:, None]
    gram = hermitian(chosen) @ chosen
    diagonal(gram)[~kept] = 1
    return hermitian(solve_loaded(gram, 0.0, hermitian(chosen)))


def proportional_powers(gains: Array, active: Array, budget: float) -> Array:
    """An RU's `budget`, split by gain (U,) among the UEs that it serves in each slot (B, U)."""
    shares = gains * active
    totals = shares.sum(axis=-1, keepdims=True)
    powers: Array = budget * shares / np.where(totals > 0, totals, 1)
    return powers
