"""Zero-forcing: across a cluster in both directions, and at each RU alone in the DL."""

import numpy as np

from cfran.common.arrays import Array, diagonal, energy, hermitian, solve_loaded, unit

RANK_TOLERANCE = 1e-5  # of the largest singular value: complex64 rounding is not a dimension
COLINEAR = 1 - 1e-5  # a correlation above this makes two channels one direction
IN_SPAN = 1e-3  # a projection shorter than this would null the UE itself


def clzf(channels: Array) -> Array:
    """A UE's vector under the paper's "Cluster-level Zero-Forcing".

        v = (I − A·Aᴴ)·ĥ/‖ĥ‖,   A an orthonormal basis of the other known UEs' channels

    A UE that is co-linear with this one is left out, since nulling it would null both. If ĥ still
    lies in the span of the others, v is ĥ/‖ĥ‖.
    channels: (B, C·M, known UEs), the cluster's matrix with its own UE first. Returns (B, C·M).
    Runs take the faster route of `kernels/clzf.py`.
    """
    columns = unit(channels, axis=-2)
    own, others = columns[..., :1], columns[..., 1:]
    others = others * (np.abs(hermitian(own) @ others) <= COLINEAR)
    basis, singular_values, _ = np.linalg.svd(others, full_matrices=False)
    basis = basis * (singular_values > RANK_TOLERANCE * singular_values[..., :1])[..., None, :]
    projected = (own - basis @ (hermitian(basis) @ own))[..., 0]
    return np.where(energy(projected)[..., None] < IN_SPAN**2, own[..., 0], projected)


def local_zero_forcing(columns: Array) -> Array:
    """One RU's precoders under the paper's LZF, before they are scaled to unit norm.

        U = A·(AᴴA)⁻¹,   A the columns that raise the rank of those kept before them

    The other columns get a zero vector: the RU drops those UEs.
    columns: (n, M, U), estimates of unit norm, the strongest UE first. Returns (n, M, U).
    Runs take the faster route of `kernels/lzf.py`, which comes here where it is unsure.
    """
    kept = np.zeros((len(columns), columns.shape[-1]), bool)
    for index in range(columns.shape[-1]):
        kept[:, index] = True
        rank = np.linalg.matrix_rank(columns * kept[:, None], rtol=RANK_TOLERANCE)
        kept[:, index] = rank == kept.sum(axis=-1)
    return dual_basis(columns, kept)


def dual_basis(columns: Array, kept: Array) -> Array:
    """A·(AᴴA)⁻¹ for the `kept` (n, U) of the `columns` (n, M, U), and zero for the others."""
    chosen = columns * kept[:, None]
    gram = hermitian(chosen) @ chosen
    diagonal(gram)[~kept] = 1
    return hermitian(solve_loaded(gram, 0.0, hermitian(chosen)))


def proportional_powers(gains: Array, served: Array, budget: float) -> Array:
    """How an RU splits its DL power under a local precoder (the paper's equation 35).

        q_k = P·β_k / Σ_j β_j,   j over the UEs that it serves in the slot

    gains: (R, U). served: (R, B, U), a mask. budget: P. Returns (R, B, U).
    """
    shares = gains[:, None] * served
    totals = shares.sum(axis=-1, keepdims=True)
    powers: Array = budget * shares / np.where(totals > 0, totals, 1)
    return powers
