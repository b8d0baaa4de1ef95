"""The nominal gains θ: what the network knows of each UE's power in each combiner.

As in the paper, θ[j, k] is the power of UE j in the combiner of UE k, which has norm 1. It is a
known part, from the estimates, plus a part for the channels that nobody estimates:

    θ[j, k] = `known_gains` + `unknown_gains`            (the paper's equation 17)
    θ[j, k] = `known_gains` + `residual_interference`    (its equation 16; with rejection)

Plug-ins get the transpose, as `Downlink.nominal` and from `Uplink.probe`.
"""

import numpy as np

from cfran.common.arrays import Array, diagonal, power


def known_gains(weights: Array, scalars: Array) -> Array:
    """The part of θ[j, k] from the RUs that serve both UEs (the paper's equations 14 and 17).

        |Σ_ℓ w*_ℓk·g_ℓkj|²

    weights: (..., C), of UE k. scalars: (..., C, known UEs). Returns (..., known UEs).
    Large, sparse clusters take the faster route of `kernels/cluster_weights.py`.
    """
    return power((weights[..., None, :].conj() @ scalars)[..., 0, :])


def unknown_gains(gains: Array, is_edge: Array, active_edges: Array) -> Array:
    """The part of θ[j, k] from the RUs that do not serve j, taken as white (equation 17).

        Σ_ℓ β_ℓj / |C_k|,   ℓ over the RUs of k that do not serve j

    All three are (L, K). C_k has only the `active_edges`, which a capacity has not silenced.
    Returns (K, K).
    """
    sizes = active_edges.sum(axis=0).clip(1)
    unknown: Array = ((active_edges / sizes).T @ (gains * ~is_edge)).T
    return unknown


def residual_interference(
    weights: Array, norms: Array, white_gains: Array, sounded: Array, residual_powers: Array
) -> Array:
    """One RU's terms of the part of θ[j, k] that its estimates leave unknown (equation 16).

        |w_ℓk|²·v_ℓkᴴ·E_ℓj·v_ℓk,   with E_ℓj = β_ℓj·I for a UE j that the RU has not sounded

    weights and norms: (B, u), w and ‖v‖² of some of the RU's edges. white_gains: (K,), β.
    sounded: (J,). residual_powers: (B, u, J), vᴴEv of those UEs. Returns (B, u, K).
    Runs take the faster route of `kernels/residual_interference.py`.
    """
    terms = norms[..., None] * white_gains
    terms[..., sounded] = residual_powers
    weighted: Array = terms * power(weights)[..., None]
    return weighted


def add_known_gains(theta: Array, pairs: tuple[Array, Array], known: Array) -> None:
    """Adds the `known` gains (B, pairs) of some pairs (j, k) to θ, which is from `empty_gains`."""
    ues, (j, k) = theta.shape[-1], pairs
    places = k.astype(int) * ues + j + ues**2 * np.arange(len(theta))[:, None]
    np.add.at(theta.mT.ravel(), places.ravel(), known.astype(float).ravel())


def empty_gains(slots: int, ues: int) -> Array:
    """Room for θ, (B, K, K). Each combiner's column lies together, as DUs and LAPACK have it."""
    return np.empty((slots, ues, ues)).mT


def nominal_ul_sinr(theta: Array, ul_powers: Array) -> Array:
    """The nominal UL SINR (the paper's equation 18, which has p = 1).

        γ_k = p_k·θ[k, k] / (1 + Σ_{j≠k} p_j·θ[j, k])

    theta: (..., K, K). ul_powers: (K,), p. Returns (..., K).
    """
    cross = theta.copy()
    diagonal(cross)[:] = 0
    sinr: Array = ul_powers * diagonal(theta) / (1 + ul_powers @ cross)
    return sinr
