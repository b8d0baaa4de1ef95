"""Channels from a file of paths: each keeps its amplitude, and takes a new phase in each draw."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import DTypeLike

from cfran.common.arrays import Array
from cfran.common.phy.array import AntennaArray
from cfran.services.air.channels.recorded import RecordedLinks
from cfran.services.air.draws import uniform_phases


@dataclass(frozen=True)
class PathLinks(RecordedLinks):
    # Of all the file's UEs, (UEs, P):
    amplitudes: Array
    azimuths_deg: Array
    zeniths_deg: Array
    array: AntennaArray
    bearing_deg: float

    @cached_property
    def width(self) -> int:
        return self._longest(self.ues)

    def components(self, ues: Array) -> Array:
        paths = self.ues[ues], slice(self._longest(self.ues[ues]))
        azimuths_deg = self.azimuths_deg[paths].astype(float) - self.bearing_deg
        responses = self.array.response(azimuths_deg, self.zeniths_deg[paths].astype(float))
        responses *= self.scale * self.amplitudes[paths][..., None].astype(complex)
        return responses

    def mixes(
        self, groups: list[Array], count: int, stream: np.random.Generator, dtype: DTypeLike
    ) -> Iterator[Array]:
        for ues in groups:
            paths = self.components(ues).astype(dtype)
            yield uniform_phases(stream, (len(ues), count, paths.shape[1])) @ paths

    def _longest(self, file_ues: Array) -> int:
        """Where the padding begins for all of these."""
        used = np.flatnonzero(self.amplitudes[file_ues].any(axis=0))
        return int(used.max(initial=0)) + 1
