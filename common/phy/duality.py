"""Downlink powers by uplink-downlink duality, which the lead DU solves for."""

import numpy as np

from cfran.common.arrays import Array, diagonal

REFINE_FROM_UES = 400
TOLERANCE = 1e-7


def unknown_gains(gains: Array, is_edge: Array, active_edges: Array) -> Array:
    """The part of θ̃ that no estimate covers, (K, K): at [k, j], Σ β(ℓ, j)/|C_k| over C_k∖C_j.

    C_k has only its `active_edges`, those that a capacity has not silenced.
    """
    sizes = active_edges.sum(axis=0).clip(1)
    unknown: Array = (active_edges / sizes).T @ (gains * ~is_edge)
    return unknown


def duality_powers(nominal: Array, ul_powers: Array) -> Array:
    """The powers (B, K) that give every UE its nominal uplink SINR in the downlink.

    `nominal` (B, K, K) holds at [k, j] the power of UE j in the combiner of UE k, and is
    overwritten. Each row of the paper's system is divided by its μ, which leaves θ_kk/γ_k, the
    noise and interference of UE k, on the diagonal, and so loses no digits to cancellation.
    """
    diagonal(nominal)[:] = 0
    diagonal(nominal)[:] = -(1 + nominal @ ul_powers * (1 + 1e-15)) / ul_powers
    if nominal.shape[-1] < REFINE_FROM_UES:
        powers: Array = np.linalg.solve(nominal.mT, np.full(nominal.shape[-1], -1.0))
    else:
        powers = np.array([_solve_refined(system.T) for system in nominal])
    # At full UL power the sum is K already, but for rounding where interference is 120 dB above
    # the noise.
    powers *= nominal.shape[-1] / powers.sum(axis=-1, keepdims=True)
    return powers.clip(0)


def _solve_refined(system: Array) -> Array:
    """Factors in single precision, which is twice as fast, and wins the digits back in double.

    The inverse has entries of one sign, so a residual within TOLERANCE puts every power within
    that share of its value.
    """
    from scipy.linalg.lapack import sgetrf, sgetrs

    right, solution = np.full(len(system), -1.0), np.zeros(len(system))
    factors, pivots, singular = sgetrf(system.astype(np.float32), overwrite_a=True)
    residual = right
    with np.errstate(all="ignore"):
        for _ in range(0 if singular else 6):
            solution += sgetrs(factors, pivots, residual.astype(np.float32))[0]
            residual = right - system @ solution
            if np.abs(residual).max() <= TOLERANCE:
                return solution
    return np.linalg.solve(system, right)
