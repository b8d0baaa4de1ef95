"""The true SINRs and rates (the paper's "System Model").

As in the paper's appendix, g_kj = v_kᴴh_j is the channel of UE j through the vector of UE k. The
same vector is k's combiner and its precoder. Arrays here have the slots on their last axis.
"""

from typing import NamedTuple

import numpy as np

from cfran.common.arrays import Array, diagonal, power


class Gains(NamedTuple):
    """What the SINRs need of g. All three are (K, B)."""

    own: Array  # g_kk
    ul_interference: Array  # Σ_{j≠k} p_j·|g_kj|²
    dl_interference: Array  # Σ_{j≠k} q_j·|g_jk|²


def own_and_cross(gains: Array) -> tuple[Array, Array]:
    """Splits |g|², (K, K, B), into its diagonal (K, B) and the rest. `gains` is overwritten.

    To subtract the diagonal from a sum later would lose the digits of weak interference.
    """
    view = diagonal(gains.transpose(2, 0, 1)).T
    own = view.copy()
    view[:] = 0
    return own, gains


def effective_gains(g: Array, ul_powers: Array, dl_powers: Array) -> Gains:
    """From g, (K, K, B), the UL powers p, (K,), and the DL powers q, (K, B).

    Large networks take the faster route of `kernels/interference.py`.
    """
    _, cross = own_and_cross(power(g))
    own = diagonal(g.transpose(2, 0, 1)).T.copy()
    return Gains(own, ul_powers @ cross, np.einsum("jkb,jb->kb", cross, dl_powers))


def ul_disturbance(gains: Gains, norms: Array) -> Array:
    """The noise and interference in each combiner: the denominator of `ul_sinr`, (K, B)."""
    disturbance: Array = np.where(norms > 0, norms, 1) + gains.ul_interference
    return disturbance


def ul_sinr(gains: Gains, norms: Array, ul_powers: Array) -> Array:
    """The UL SINR (the paper's equation 3, which has p = 1 and ‖v‖ = 1).

        SINR_k = p_k·|g_kk|² / (‖v_k‖² + Σ_{j≠k} p_j·|g_kj|²)

    norms: (K, B), ‖v‖². ul_powers: (K,), p. Returns (K, B).
    """
    sinr: Array = ul_powers[:, None] * power(gains.own) / ul_disturbance(gains, norms)
    return sinr


def dl_disturbance(gains: Gains) -> Array:
    """The noise and interference at each UE: the denominator of `dl_sinr`, (K, B)."""
    return 1 + gains.dl_interference


def dl_sinr(gains: Gains, dl_powers: Array) -> Array:
    """The DL SINR (the paper's equation 7).

        SINR_k = q_k·|g_kk|² / (1 + Σ_{j≠k} q_j·|g_jk|²)

    dl_powers: (K, B), q. Returns (K, B).
    """
    sinr: Array = dl_powers * power(gains.own) / dl_disturbance(gains)
    return sinr


def distributed_dl_sinr(arriving: Array) -> Array:
    """The DL SINR of `lzf` and `lpzf`, in which the RUs' powers add (the paper's equation 36).

        SINR_k = a_kk / (1 + Σ_{j≠k} a_jk),   a_jk = Σ_ℓ q_ℓj·|u_ℓjᴴh_ℓk|² over j's RUs

    arriving: (K, K, B), a. It is overwritten. Returns (K, B).
    """
    own, cross = own_and_cross(arriving)
    sinr: Array = own / (1 + cross.sum(axis=0))
    return sinr


def rate(sinr: Array) -> Array:
    """log₂(1 + SINR), in bit/s/Hz. Its mean over slots is the paper's equations 4 and 8."""
    rates: Array = np.log1p(sinr, dtype=float) / np.log(2)
    return rates
