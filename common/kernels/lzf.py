"""`phy.zero_forcing.local_zero_forcing` without an SVD for each UE."""

import numpy as np

from cfran.common.arrays import Array, energy, hermitian, unit
from cfran.common.phy import zero_forcing
from cfran.common.phy.zero_forcing import RANK_TOLERANCE, dual_basis


def local_zero_forcing(columns: Array) -> Array:
    kept = _independent_by_residual(columns)
    vectors = dual_basis(columns, kept)
    # ‖A‖_F·‖A⁺‖_F bounds the condition number. Where it is small, the quick choice was exact.
    bound = kept.sum(axis=-1) * energy(vectors).sum(axis=-1)
    inexact = ~(bound < RANK_TOLERANCE**-2)
    if inexact.any():
        vectors[inexact] = zero_forcing.local_zero_forcing(columns[inexact])
    return vectors


def _independent_by_residual(columns: Array) -> Array:
    """Mask (n, U) of the unit columns that stick out of the span of those kept before them."""
    rest = columns.mT.copy()
    kept = np.zeros(rest.shape[:-1], bool)
    for index in range(rest.shape[1]):
        kept[:, index] = energy(rest[:, index]) > RANK_TOLERANCE**2
        direction = unit(rest[:, index, None]) * kept[:, index, None, None]
        rest[:, index + 1 :] -= (rest[:, index + 1 :] @ hermitian(direction)) * direction
    return kept
