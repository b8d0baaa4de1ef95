"""Downlink powers."""

import numpy as np

from cfran.common.arrays import Array, diagonal
from cfran.common.radio.clusters import Graph


def unknown_gains(gains: Array, graph: Graph) -> Array:
    """The part of θ̃ that no estimate covers, (K, K): at [k, j], Σ β(ℓ, j)/|C_k| over C_k∖C_j."""
    sizes = graph.is_edge.sum(axis=0).clip(1)
    unknown: Array = (graph.is_edge / sizes).T @ (gains * ~graph.is_edge)
    return unknown


def duality_powers(nominal: Array) -> Array:
    """The powers (..., K) that give every UE its nominal uplink SINR in the downlink.

    `nominal` (..., K, K) holds at [k, j] the power of UE j in the combiner of UE k, and is
    overwritten. Each row of the paper's system is divided by its μ, which leaves θ_kk/γ_k, the
    noise and interference of UE k, on the diagonal, and so loses no digits to cancellation.
    """
    diagonal(nominal)[:] = 0
    diagonal(nominal)[:] = -1 - nominal.sum(axis=-1) * (1 + 1e-15)
    powers: Array = np.linalg.solve(nominal.mT, np.full(nominal.shape[-1], -1.0))
    # The sum is K in exact arithmetic. Where interference is 120 dB above the noise, it is the
    # one thing that rounding can spoil.
    powers *= nominal.shape[-1] / powers.sum(axis=-1, keepdims=True)
    return powers.clip(0)


def proportional_powers(gains: Array, active: Array, budget: float) -> Array:
    """An RU's `budget`, split by gain (U,) among the UEs that it serves in each slot (B, U)."""
    shares = gains * active
    totals = shares.sum(axis=-1, keepdims=True)
    powers: Array = budget * shares / np.where(totals > 0, totals, 1)
    return powers
