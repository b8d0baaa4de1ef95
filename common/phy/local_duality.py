"""DL powers without the lead: a DU's part, with what it hears from the DUs around it.

Values for another DU are a `Share`: some of its UEs or RUs (n,), and a value for each (B, n).
"""

from collections.abc import Iterable

import numpy as np

from cfran.common.arrays import Array
from cfran.common.phy.processors import Processors

Share = tuple[Array, Array]


def next_powers(far_leaks: Array, leaks: Array, demands: Array) -> Array:
    """One round of local duality (docs/model.md): a Jacobi step on the paper's equation 20.

        q_k ← (1 + far_k + Σ_j |v_jᴴĥ_k|²·q_j) / (θ[k, k]/γ_k)

    far_leaks: (u,), the part from gains alone. leaks: (B, u), the sum, over the UEs j that share an
    RU with k. demands: (B, u), the denominator. Returns (B, u).
    """
    powers: Array = (1 + far_leaks + leaks) / demands
    return powers


def demands(processors: Processors, gains: Array, ul_powers: Array, far_heard: Array) -> Array:
    """θₖₖ/γₖ, (B, u): a UE's nominal UL noise and interference, over its power."""
    ues, heard = processors.pairs
    weights = ul_powers[heard] * (processors.ues[ues] != heard)
    near = np.add.reduceat(gains * weights, processors.first_pairs, axis=1)
    own = ul_powers[processors.ues]
    found: Array = (1 + far_heard + near) / np.where(own > 0, own, 1)  # at 0, a UE has no beam
    return found


def leaks(processors: Processors, hosts: Array, gains: Array, powers: Array) -> dict[int, Share]:
    """Σⱼ |vⱼᴴĥₖ|²·qⱼ over this DU's UEs j ≠ k, for the DU of each UE k that they know."""
    ues, heard = processors.pairs
    leaked = gains * powers[:, ues] * (processors.ues[ues] != heard)
    order = np.argsort(heard, kind="stable")
    victims, firsts = np.unique(heard[order], return_index=True)
    sums = np.add.reduceat(leaked[:, order], firsts, axis=1)
    return {
        du: (victims[hosts[victims] == du], sums[:, hosts[victims] == du])
        for du in np.unique(hosts[victims]).tolist()
    }


def loads(processors: Processors, hosts: Array, shares: Array, powers: Array) -> dict[int, Share]:
    """Σₖ qₖ‖vℓₖ‖² over this DU's UEs k, for each DU that uses the RU ℓ."""
    sums = processors.sum_by_ru(shares * powers[:, processors.edge_ues])
    places: dict[int, list[int]] = {}
    for place, members in enumerate(processors.members):
        for du in np.unique(hosts[members]).tolist():
            places.setdefault(du, []).append(place)
    return {du: (processors.rus[shared], sums[:, shared]) for du, shared in places.items()}


def total(units: Array, shares: Iterable[Share]) -> Array:
    """What all DUs have said of these UEs or RUs, which are in rising order: (B, units)."""
    sums = None
    for about, values in shares:
        sums = np.zeros((len(values), len(units))) if sums is None else sums
        sums[:, np.searchsorted(units, about)] += values
    return np.asarray(sums)
