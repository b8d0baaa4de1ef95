"""`phy.interference.residual_powers` as one real matrix product."""

import numpy as np
from numpy.typing import DTypeLike

from cfran.common.arrays import Array


def residual_powers(vectors: Array, matrices: Array) -> Array:
    """vᴴEv, (B, U, J), for vectors (B, M, U) and positive semidefinite matrices (J, M, M).

    It is the sum of E times vvᴴ entry by entry, which one real matrix product gives for all pairs.
    """
    return powers_of_folded(vectors, folded(matrices, float))


def folded(matrices: Array, real: DTypeLike) -> Array:
    """Re E + Im E, (J, M²).

    A Hermitian matrix's real part is symmetric and its imaginary part skew. So the two can share
    one real matrix, their sum, without meeting in the product.
    """
    sums: Array = np.add(matrices.real, matrices.imag, dtype=float)
    return sums.reshape(len(matrices), -1).astype(real)


def powers_of_folded(vectors: Array, flat: Array) -> Array:
    """`residual_powers` in the precision of matrices that are `folded` already."""
    rows = np.ascontiguousarray(vectors.mT, np.result_type(flat, np.complex64))
    rows = rows.reshape(-1, vectors.shape[1], 1)
    left, right = (rows * (1 - 1j)).view(flat.dtype), rows.view(flat.dtype).mT
    forms, size = np.empty((len(rows), len(flat)), flat.dtype), flat.shape[1]
    step = max(1, 2**16 // size)  # the outer products stay in the cache
    for first in range(0, len(rows), step):
        some = slice(first, first + step)
        np.matmul((left[some] @ right[some]).reshape(-1, size), flat.T, out=forms[some])
    return np.maximum(forms, 0, out=forms).reshape(len(vectors), -1, len(flat))
