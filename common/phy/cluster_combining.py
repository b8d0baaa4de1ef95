"""What a cluster processor computes for its UE (the paper's "UL detection schemes").

Its matrices have a column for each UE that the cluster knows. Column 0 is its own UE.
"""

import numpy as np

from cfran.common.arrays import Array, energy, hermitian, power, solve_loaded


def interference_matrix(scalars: Array) -> Array:
    """G·Gᴴ, the covariance of the known interference in the RUs' soft symbols (equation 12).

    scalars: (..., C, known UEs), the matrix [a G] of the RUs' g. Returns (..., C, C).
    """
    others = scalars[..., 1:]
    gram: Array = others @ hermitian(others)
    return gram


def cluster_weights(signal: Array, interference: Array, noises: Array) -> Array:
    """The weights that maximise the nominal SINR (after the paper's equation 13).

        w = (D + G·Gᴴ)⁻¹ a

    With the means of all three over many slots, this is LSFD (the paper's remark on it).
    signal: (..., C), a. interference: (..., C, C), G·Gᴴ; it is overwritten.
    noises: (..., C), the diagonal of D: σ_ℓ²·‖v_ℓ‖². Returns (..., C).
    Large, sparse clusters take the faster route of `kernels/cluster_weights.py`.
    """
    # A local vector of zero would leave an empty row.
    return solve_loaded(interference, np.where(noises > 0, noises, 1), signal[..., None])[..., 0]


def weighted_symbols(weights: Array, soft: Array) -> Array:
    """The terms of the combined symbol (the paper's equation 10).

        r_k = Σ_ℓ w*_ℓk·r_ℓk

    weights: (B, edges). soft: (B, edges, T). Returns (B, edges, T), to be summed over a cluster.
    """
    terms: Array = weights[..., None].conj() * soft
    return terms


def edge_sinrs(scalars: Array, noises: Array) -> Array:
    """Each edge's nominal SINR by itself: the paper's equation 13 for a cluster of one RU.

        |a_ℓ|² / (D_ℓ + Σ_j |G_ℓj|²)

    scalars: (..., C, known UEs). noises: (..., C). Returns (..., C).
    """
    disturbance = energy(scalars[..., 1:]) + noises
    sinrs: Array = power(scalars[..., 0]) / np.where(disturbance > 0, disturbance, 1)
    return sinrs


def cluster_mmse(channels: Array, noise: Array) -> Array:
    """The MMSE vector on all of a cluster's antennas (docs/model.md).

        v = (diag(σ²) + Ĥ·Ĥᴴ)⁻¹ ĥ

    channels: (B, C·M, known UEs), Ĥ. noise: (C·M,), σ² of each antenna's RU. Returns (B, C·M).
    Runs take the faster route of `kernels/cluster_mmse.py`.
    """
    return solve_loaded(channels @ hermitian(channels), noise, channels[..., :1])[..., 0]
