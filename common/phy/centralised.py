"""The monograph's centralised combiners, for one UE on its C RUs (docs/model.md).

estimates: (B, C, M, J), ĥ of the J UEs that the combiner takes into account, its own first.
errors: (C, J, M, M), their error covariances E. Both include the UL powers.
"""

import numpy as np

from cfran.common.arrays import Array, hermitian, solve_loaded


def centralised_mmse(estimates: Array, errors: Array) -> Array:
    """MMSE if the UEs are all UEs, and P-MMSE if they are those that share an RU with this one.

        v = (I + Σ_j (ĥ_j ĥ_jᴴ + E_j))⁻¹ ĥ_0,   on the C·M antennas; E_j is block-diagonal

    Returns (B, C, M). Runs take the faster route of `kernels/centralised.py`.
    """
    slots, rus, antennas, ues = estimates.shape
    stacked = estimates.reshape(slots, -1, ues)
    blocks = np.einsum("cd,cmn->cmdn", np.eye(rus), errors.sum(axis=1))
    matrix = stacked @ hermitian(stacked) + blocks.reshape(rus * antennas, -1)
    return solve_loaded(matrix, 1.0, stacked[..., :1]).reshape(slots, rus, antennas)


def nominal_gains(vector: Array, estimates: Array, errors: Array) -> Array:
    """The power of each UE in a combiner, as far as the estimates tell.

        θ_j = |Σ_ℓ v_ℓᴴĥ_ℓj|² + Σ_ℓ v_ℓᴴ·E_ℓj·v_ℓ

    vector: (B, C, M). Here the estimates and errors are at full power. Returns (B, J).
    """
    slots, ues = len(vector), errors.shape[1]
    known = vector.reshape(slots, 1, -1).conj() @ estimates.reshape(slots, -1, ues)
    outer = vector.conj()[..., :, None] * vector[..., None, :]
    unknown = outer.reshape(slots, -1) @ errors.swapaxes(0, 1).reshape(ues, -1).T
    gains: Array = np.abs(known[:, 0]) ** 2 + unknown.real.clip(0)
    return gains
