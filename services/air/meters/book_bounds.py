"""The monograph's three bounds on a scheme's rates in one frame (docs/model.md)."""

import numpy as np

from cfran.common.arrays import Array
from cfran.common.phy import sinr
from cfran.common.phy.bounds import uatf_rate
from cfran.services.air.channels.links import DenseFading
from cfran.services.air.meters.beams import Beams
from cfran.services.air.meters.bounds import KEPT_SLOTS


class Hardening:
    """The bound for a receiver that knows only the mean of its gain, in either direction."""

    def __init__(self) -> None:
        self._useful: list[Array] = []
        self._disturbances: list[Array] = []

    def add(self, useful: Array, disturbance: Array) -> None:
        """Both (K, B): a UE's own amplitude, and its noise and interference."""
        if sum(each.shape[-1] for each in self._useful) < KEPT_SLOTS:
            self._useful.append(useful.astype(complex))
            self._disturbances.append(disturbance.astype(float))

    def rates(self, ues: int) -> Array:
        if not self._useful:  # nobody is served
            return np.zeros(ues)
        return uatf_rate(np.hstack(self._useful), np.hstack(self._disturbances).mean(axis=1))


def estimated_rates(beams: Beams, ul_powers: Array) -> Array:
    """The UL rates (K, B) of a receiver that knows the MMSE estimates of every link.

    SINR_k = p_k·|vᴴĥ_k|² / (Σ_{j≠k} p_j·|vᴴĥ_j|² + vᴴ·(I + Σ_j p_j·E_j)·v)
    """
    signals, noises = beams.signals, []
    members, groups = signals.graph.members, signals.propagation.groups
    for group, vectors in beams.vectors.items():
        errors = np.einsum("k,rkmn->rmn", ul_powers, signals.all_links(group).errors)
        forms = np.vecdot(vectors.mT, (vectors + errors[:, None] @ vectors).mT).real
        noises += [forms[place, :, : len(members[ru])].T for place, ru in enumerate(groups[group])]
    gains = beams.gains(
        lambda group: DenseFading(signals.estimates(beams.step, group)), ul_powers, beams.by_ue[1]
    )
    return sinr.rate(sinr.ul_sinr(gains, beams.sum_by_ue(np.concatenate(noises)), ul_powers))
