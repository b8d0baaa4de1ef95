"""A local precoder: each RU makes its beams and splits its power alone. There is no uplink."""

import numpy as np

from cfran.common.arrays import Array, energy, unit
from cfran.common.phy.local_combining import proportional_powers
from cfran.common.policies.combiners import LocalPrecoder
from cfran.common.policies.kinds.base import Kind, LocalVectors, RuSide
from cfran.common.policies.table import checked


class Precoding(Kind):
    has_uplink = False

    def __init__(self, name: str, precoder: LocalPrecoder) -> None:
        self._name, self._vectors = name, precoder.vectors

    def prepare(
        self, side: RuSide, estimates: Array, dtype: np.dtype, nominal: bool
    ) -> LocalVectors:
        vectors = checked(self._vectors(estimates, side.gains), estimates.shape, self._name)
        powers = proportional_powers(side.gains, energy(vectors, axis=1) > 0, side.budget)
        return LocalVectors(
            unit(vectors, axis=1).astype(dtype), powers.astype(np.finfo(dtype).dtype), []
        )
