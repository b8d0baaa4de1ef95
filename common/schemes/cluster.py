"""What a cluster processor computes for its UE.

Its matrices have a column for each UE that the cluster knows. Column 0 is its own UE.
"""

import numpy as np

from cfran.common.arrays import Array, eigh, energy, hermitian, solve_loaded, unit
from cfran.common.schemes.local import RANK_TOLERANCE

COLINEAR = 1 - 1e-5  # a correlation above this makes two channels one direction
IN_SPAN = 1e-3  # a projection shorter than this would null the UE itself


def interference(scalars: Array) -> Array:
    """GGᴴ, (B, C, C), from the scalars g = vᴴĥ, (B, C, known)."""
    others = scalars[..., 1:]
    gram: Array = others @ hermitian(others)
    return gram


def best_weights(signal: Array, gram: Array, noise: Array) -> Array:
    """w = (D + GGᴴ)⁻¹a, from a and the diagonal of D, both (..., C), and GGᴴ.

    With one slot's values this maximises the nominal SINR; with their means it is LSFD.
    """
    # A local vector of zero (a plug-in's way to sit out) would leave an empty row.
    return solve_loaded(gram, np.where(noise > 0, noise, 1), signal[..., None])[..., 0]


def zero_forcing(estimates: Array, noise: Array) -> Array:
    """CLZF: the UE's channel projected off those of the others, from (B, C·M, known) to (B, C·M).

    A UE that is co-linear with this one is left out, since nulling it would null both.
    """
    columns = unit(estimates, axis=-2)
    own, others = columns[..., 0], columns[..., 1:]
    if not others.shape[-1]:
        return own
    gram = hermitian(columns) @ columns
    nulled = np.abs(gram[:, 1:, 0]) <= COLINEAR
    squares, vectors = eigh(gram[:, 1:, 1:] * (nulled[:, None] & nulled[..., None]))
    in_rank = squares > RANK_TOLERANCE**2 * squares[:, -1:]
    inverse = in_rank / np.where(in_rank, squares, 1)
    coordinates = inverse[..., None] * (hermitian(vectors) @ (gram[:, 1:, :1] * nulled[..., None]))
    projection = own - (others @ (vectors @ coordinates * nulled[..., None]))[..., 0]
    return np.where(energy(projection)[:, None] < IN_SPAN**2, own, projection)


def mmse(estimates: Array, noise: Array) -> Array:
    """(D + ĤĤᴴ)⁻¹ĥ with D = diag(noise), solved as D⁻¹Ĥ(I + ĤᴴD⁻¹Ĥ)⁻¹e₀, which is smaller."""
    weighted = estimates * (1 / noise[:, None])
    first = np.eye(estimates.shape[-1], 1)
    vectors: Array = weighted @ solve_loaded(hermitian(estimates) @ weighted, 1.0, first)
    return vectors[..., 0]
