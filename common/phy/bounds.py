"""Lower bounds on the UL rate, for a receiver that does not know each slot's gain.

They are from the paper's appendix. `useful` is g_kk in each slot, (K, slots). `disturbance` is the
mean noise and interference, (K,): the W of the paper's equation 46.
"""

import numpy as np

from cfran.common.arrays import Array, power
from cfran.common.phy.sinr import rate


def uatf_rate(useful: Array, disturbance: Array) -> Array:
    """The use-and-then-forget bound (the paper's equation 37), (K,).

        R_k = log₂(1 + |E[g_kk]|² / (Var(g_kk) + W))

    Both moments are estimated without bias.
    """
    variance = _variance(useful)
    signal = (power(useful.mean(axis=1)) - variance / useful.shape[1]).clip(0)
    return rate(signal / np.where(signal > 0, variance + disturbance, 1))


def conditional_rate(
    useful: Array, disturbance: Array, white: Array, pilot_energy: float, block_symbols: int
) -> Array:
    """The UatF bound given one dedicated pilot in each block (the paper's equation 53), (K,).

        R_k = (1 − 1/T)·E[log₂(1 + |ĝ|²·E_s / (MMSE·E_s + W))]

    ĝ is the MMSE estimate of g_kk from a pilot of the energy E_p.
    white: (K, slots), CN(0, 1), the pilot's disturbance.
    """
    mean, variance = useful.mean(axis=1, keepdims=True), _variance(useful)[:, None]
    disturbance = disturbance[:, None]
    data_energy = (block_symbols - pilot_energy) / (block_symbols - 1)  # (45)
    surprise = (useful - mean) * np.sqrt(pilot_energy) + white * np.sqrt(disturbance)
    pilot_variance = variance * pilot_energy + disturbance
    estimate = mean + variance * np.sqrt(pilot_energy) / pilot_variance * surprise  # (47)
    error = disturbance * variance / pilot_variance  # (48)
    sinr = power(estimate) * data_energy / (error * data_energy + disturbance)
    bound: Array = (1 - 1 / block_symbols) * rate(sinr).mean(axis=1)
    return bound


def _variance(useful: Array) -> Array:
    """Without the bias of a sample's own mean. One slot shows no variance at all."""
    variance: Array = useful.var(axis=1, ddof=min(1, useful.shape[1] - 1))
    return variance
