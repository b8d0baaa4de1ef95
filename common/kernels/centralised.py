"""`phy.centralised.centralised_mmse`, solved in as many dimensions as there are UEs.

It is fastest if the estimates lie in memory as (C, M, B, J).
"""

import numpy as np

from cfran.common.arrays import Array, eigh, solve_loaded
from cfran.common.phy import centralised
from cfran.common.phy.subspace import compose


def centralised_mmse(estimates: Array, errors: Array) -> Array:
    """Behind the filter W = (I + Σ_j E_j)^(−1/2) of each RU, the errors are white noise."""
    slots, rus, antennas, ues = estimates.shape
    if ues > rus * antennas:
        return centralised.centralised_mmse(estimates, errors)
    values, vectors = eigh(errors.sum(axis=1))
    whitening = compose(vectors, (1 + values.clip(0)) ** -0.5)
    white = whitening @ estimates.transpose(1, 2, 0, 3).reshape(rus, antennas, -1)
    vector = _regularised(white.reshape(-1, slots, ues).swapaxes(0, 1))
    unwhitened: Array = whitening @ vector.T.reshape(rus, antennas, slots)
    return unwhitened.transpose(2, 0, 1)


def centralised_rzf(estimates: Array, errors: Array) -> Array:
    """P-RZF is P-MMSE without the errors."""
    return centralised_mmse(estimates, 0 * errors)


def _regularised(stacked: Array) -> Array:
    """(I + Ĥ·Ĥᴴ)⁻¹ ĥ_0 = Ĥ·(I + Ĥᴴ·Ĥ)⁻¹ e₀, from (B, C·M, J) to (B, C·M)."""
    # As real numbers the product is symmetric, of which NumPy computes only one half.
    parts = stacked.view(float)
    products = parts.mT @ parts
    gram = products[:, 1::2].view(complex) * -1j
    gram += products[:, ::2].view(complex)
    vectors: Array = stacked @ solve_loaded(gram, 1.0, np.eye(gram.shape[-1], 1))
    return vectors[..., 0]
