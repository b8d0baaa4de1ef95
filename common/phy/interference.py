"""Interference rejection: what an RU's estimates leave unknown, and its noise (docs/model.md)."""

from dataclasses import dataclass

import numpy as np

from cfran.common.arrays import Array, diagonal, eigh, hermitian, weighted_sums
from cfran.common.phy.estimation import mmse_filters
from cfran.common.phy.subspace import compose

OTHERS_PER_PILOT = 2  # a covariance estimator sounds this many times τ UEs beyond the RU's own


@dataclass(frozen=True)
class ErrorCovariance:
    """E_j at one RU: `matrices` (J, M, M) of the UEs `sounded`, and else `gains` (K,) times I."""

    sounded: Array
    matrices: Array
    gains: Array


def filters_and_errors(
    covariances: Array, pilots: Array, own: Array, white: Array
) -> tuple[Array, Array]:
    """One RU's MMSE filters, and the covariances of what its estimates leave unknown.

        E_j = Σ_j − F_j·Σ_j for the RU's own UEs, and E_j = Σ_j for the others

    covariances: (J, M, M), and pilots: (J,), of the sounded UEs. own: (U,), places among those.
    white: (U,), the power of noise and of unsounded UEs in each pilot-matching estimate.
    Returns F, (U, M, M), and E, (J, M, M).
    """
    sharing = pilots[own, None] == pilots
    sharing[np.arange(len(own)), own] = False
    contamination = weighted_sums(sharing.astype(float), covariances)
    diagonal(contamination)[:] += white[:, None]
    filters = mmse_filters(covariances[own], covariances[own] + contamination)
    own_errors = filters @ contamination  # equal to Σ − FΣ, without its cancellation
    errors = covariances.copy()
    errors[own] = (own_errors + hermitian(own_errors)) / 2
    return filters, errors


def whitening(errors: list[ErrorCovariance], ul_powers: Array) -> Array:
    """The filter that makes each RU's noise and unknown interference white.

        Z^(−1/2),   Z = I + Σ_j p_j·E_j

    errors: one for each RU. ul_powers: (K,), p. Returns (R, M, M).
    """
    sounded = np.array([weighted_sums(ul_powers[each.sounded], each.matrices) for each in errors])
    white = np.array([1 + each.gains @ ul_powers for each in errors])
    values, vectors = eigh(sounded)
    return compose(vectors, (values.clip(0) + white[:, None]) ** -0.5)


def residual_powers(vectors: Array, errors: Array) -> Array:
    """The power that is left of each sounded UE in each of one RU's vectors.

        v_kᴴ·E_j·v_k

    vectors: (B, M, U). errors: (J, M, M). Returns (B, U, J).
    Runs take the faster route of `kernels/residual_powers.py`.
    """
    forms: Array = np.einsum("bmu,jmn,bnu->buj", vectors.conj(), errors, vectors).real
    return forms
