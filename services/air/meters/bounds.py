"""Keeps each slot's useful gain, for the bounds of `phy/bounds.py`."""

import numpy as np

from cfran.common.arrays import Array, power
from cfran.common.phy.bounds import conditional_rate, uatf_rate
from cfran.services.air.draws import complex_normal

KEPT_SLOTS = 4000  # this many keep memory flat


class Bounds:
    def __init__(self) -> None:
        self._slots: list[Array] = []  # for each step, (3, K, B)

    def add(self, useful: Array, disturbance: Array, nominal: Array) -> None:
        """All (K, B): √p·vₖᴴhₖ, the noise and interference in k's combiner, and vₖᴴĥₖ."""
        if sum(each.shape[-1] for each in self._slots) < KEPT_SLOTS:
            self._slots.append(np.stack([useful, disturbance, nominal], dtype=complex))

    def rates(
        self, ues: int, energies: list[float], block_symbols: int, stream: np.random.Generator
    ) -> tuple[Array, Array, Array]:
        """UatF at unit norm and at unit nominal gain, (K,), and given a pilot, (energies, K)."""
        if not self._slots:  # nobody is served
            return np.zeros(ues), np.zeros(ues), np.zeros((len(energies), ues))
        useful, disturbance, nominal = np.concatenate(self._slots, axis=-1)
        scale = (nominal != 0) / np.where(nominal != 0, nominal, 1)
        mean, white = disturbance.real.mean(axis=1), complex_normal(stream, useful.shape)
        return (
            uatf_rate(useful, mean),
            uatf_rate(useful * scale, (disturbance.real * power(scale)).mean(axis=1)),
            np.array([conditional_rate(useful, mean, white, e, block_symbols) for e in energies]),
        )
