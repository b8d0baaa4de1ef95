"""The true SINRs and rates (the paper's "System Model").

As in the paper's appendix, g_kj = v_kᴴh_j is the channel of UE j through the vector of UE k. The
same vector is k's combiner and its precoder. Arrays here have the slots on their last axis.
"""

import numpy as np

from cfran.common.arrays import Array, diagonal, power


def own_and_cross(gains: Array) -> tuple[Array, Array]:
    """Splits |g|², (K, K, B), into its diagonal (K, B) and the rest. `gains` is overwritten.

    To subtract the diagonal from a sum later would lose the digits of weak interference.
    """
    view = diagonal(gains.transpose(2, 0, 1)).T
    own = view.copy()
    view[:] = 0
    return own, gains


def effective_gains(g: Array) -> tuple[Array, Array]:
    """|g_kk|², (K, B), and |g_kj|² with a diagonal of 0, (K, K, B), from g, (K, K, B)."""
    return own_and_cross(power(g))


def ul_disturbance(cross: Array, norms: Array, ul_powers: Array) -> Array:
    """The noise and interference in each combiner: the denominator of `ul_sinr`, (K, B)."""
    disturbance: Array = np.where(norms > 0, norms, 1) + ul_powers.astype(cross.dtype) @ cross
    return disturbance


def ul_sinr(own: Array, cross: Array, norms: Array, ul_powers: Array) -> Array:
    """The UL SINR (the paper's equation 3, which has p = 1 and ‖v‖ = 1).

        SINR_k = p_k·|g_kk|² / (‖v_k‖² + Σ_{j≠k} p_j·|g_kj|²)

    own and cross: from `effective_gains`. norms: (K, B), ‖v‖². ul_powers: (K,), p.
    Returns (K, B).
    """
    sinr: Array = ul_powers[:, None] * own / ul_disturbance(cross, norms, ul_powers)
    return sinr


def dl_disturbance(cross: Array, dl_powers: Array) -> Array:
    """The noise and interference at each UE: the denominator of `dl_sinr`, (K, B)."""
    disturbance: Array = 1 + np.einsum("jkb,jb->kb", cross, dl_powers)
    return disturbance


def dl_sinr(own: Array, cross: Array, dl_powers: Array) -> Array:
    """The DL SINR (the paper's equation 7).

        SINR_k = q_k·|g_kk|² / (1 + Σ_{j≠k} q_j·|g_jk|²)

    own and cross: from `effective_gains`. dl_powers: (K, B), q. Returns (K, B).
    """
    sinr: Array = dl_powers * own / dl_disturbance(cross, dl_powers)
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
