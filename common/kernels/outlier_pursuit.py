"""`phy.outlier_pursuit.pursue`, which is left only the matrices that `rank_one` cannot solve."""

import numpy as np
from numpy.typing import ArrayLike

from cfran.common.arrays import Array
from cfran.common.errors import InputError
from cfran.common.kernels.rank_one import rank_one
from cfran.common.phy.outlier_pursuit import chunks_of, pursue


def outlier_pursuit(samples: ArrayLike, weight: float) -> Array:
    """The low-rank part H of `samples` Y, (..., M, S), that minimises ‖H‖* + λ‖Y − H‖₂,₁.

    `weight` is λ; 0.75·√(M/S) suits SRS samples. The objective ends about 0.1% above its minimum.
    """
    samples = np.asarray(samples)
    if samples.ndim < 2 or 0 in samples.shape[-2:]:
        raise InputError(f"samples must have the shape (..., M, S), not {samples.shape}")
    if not np.isfinite(samples).all():
        raise InputError("samples hold NaN or infinity")
    if not 0 < weight < np.inf:
        raise InputError(f"weight must be a positive number, not {weight}")
    stack = np.ascontiguousarray(samples, np.result_type(samples, np.float32))
    stack = stack.reshape(-1, *samples.shape[-2:])
    low_rank, left = np.empty_like(stack), np.ones(len(stack), bool)
    for chunk in chunks_of(stack):
        simple = rank_one(stack[chunk], float(weight))
        low_rank[chunk][simple.places] = simple.vectors[..., None] * simple.rows[:, None]
        left[chunk][simple.places] = False
    found = pursue(stack[left], float(weight))
    low_rank[left] = found.vectors @ found.rows
    return low_rank.reshape(samples.shape)
