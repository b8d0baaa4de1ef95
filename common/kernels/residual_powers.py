"""`phy.interference.residual_powers` as one real matrix product."""

import numpy as np
from numpy.typing import DTypeLike

from cfran.common.arrays import Array


def residual_powers(vectors: Array, matrices: Array, real: DTypeLike = float) -> Array:
    """vᴴEv, (B, U, J), for vectors (B, M, U) and positive semidefinite matrices (J, M, M).

    It is the sum of E times vvᴴ entry by entry, which one real matrix product gives for all pairs.
    A Hermitian matrix's real part is symmetric and its imaginary part skew, so the two can share
    one real matrix, their sum, without meeting in that product. Its precision is `real`.
    """
    rows = np.ascontiguousarray(vectors.mT, np.result_type(real, np.complex64))
    rows = rows.reshape(-1, vectors.shape[1], 1)
    left, right = (rows * (1 - 1j)).view(real), rows.view(real).mT
    folded = np.add(matrices.real, matrices.imag, dtype=float)
    flat = folded.reshape(len(matrices), -1).astype(real).T
    forms = np.empty((len(rows), len(matrices)), real)
    step = max(1, 2**16 // len(flat))  # the outer products stay in the cache
    for first in range(0, len(rows), step):
        some = slice(first, first + step)
        np.matmul((left[some] @ right[some]).reshape(-1, len(flat)), flat, out=forms[some])
    return np.maximum(forms, 0, out=forms).reshape(len(vectors), -1, len(matrices))
