"""Channel estimation from DMRS pilots (the paper's equations 21 to 23)."""

import numpy as np

from cfran.common.arrays import Array, hermitian, solve_loaded
from cfran.common.phy.clusters import NONE


def sum_on_pilots(channels: Array, pilots: Array, pilot_count: int) -> Array:
    """The sum of the channels of the UEs on each pilot.

    channels: (R, B, M, K). pilots: (K,), NONE for a UE that sends none.
    Returns (R, B, M, τ).
    """
    sums: Array = channels.reshape(-1, len(pilots)) @ (pilots[:, None] == np.arange(pilot_count))
    return sums.reshape(*channels.shape[:-1], pilot_count)


def pilot_field(sums: Array, noise: Array) -> Array:
    """What RUs receive in the pilot symbols (the paper's equation 21).

        Y = Σ_i h_i φ_{t_i}ᴴ + Z,   with the pilot φ_t = √τ·e_t

    Any other orthogonal pilots would give the same estimates.
    sums: (R, B, M, τ), from `sum_on_pilots`. noise: the same shape, CN(0, 1).
    """
    field: Array = noise + noise.shape[-1] ** 0.5 * sums
    return field


def pilot_matching(fields: Array, pilots: Array) -> Array:
    """The pilot-matching estimates (the paper's equation 22).

        ĥ_k = Y·φ_{t_k}/τ = h_k + Σ_i h_i + z,   i over the other UEs on k's pilot

    fields: (R, B, M, τ). pilots: (R, U), those of each RU's UEs; NONE is padding.
    Returns (R, B, M, U), in double precision.
    """
    matched = fields.transpose(0, 3, 1, 2)[np.arange(len(fields))[:, None], pilots].astype(complex)
    matched *= fields.shape[-1] ** -0.5
    matched[pilots == NONE] = 0
    return matched.transpose(0, 2, 3, 1)


def filtered_estimates(matched: Array, filters: Array) -> Array:
    """Each edge's filter on its pilot-matching estimate (the paper's equation 23).

        ĥ_k = F_k·ĥ_k^pm

    In the paper, F_k is the projector on the channel's subspace.
    matched: (R, B, M, U). filters: (R, U, M, M). Returns (R, B, M, U).
    """
    filtered: Array = matched.transpose(0, 3, 1, 2) @ filters.mT
    return filtered.transpose(0, 2, 3, 1)


def mmse_filters(covariances: Array, observed: Array) -> Array:
    """The filters of linear MMSE estimation (docs/estimators.md).

        F_k = Σ_k·(Σ_i Σ_i + I/τ)⁻¹,   i over all UEs on k's pilot

    covariances: (edges, M, M), Σ_k. observed: (edges, M, M), the sum in brackets.
    Returns (edges, M, M).
    """
    return hermitian(solve_loaded(np.array(observed), 0.0, covariances))
