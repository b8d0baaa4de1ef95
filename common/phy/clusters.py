"""The graph of who serves whom, with the DMRS pilots."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cfran.common.arrays import Array

NONE = -1  # in `pilots`: the UE is in outage; in `clusters`: padding


@dataclass(frozen=True)
class Graph:
    """Who serves whom. `clusters` is (K, Q): each UE's RUs, strongest first, padded with NONE."""

    rus: int
    pilots: Array
    clusters: Array

    @cached_property
    def leaders(self) -> Array:
        """(K,). A stronger RU than its leader was full when a UE arrived, so it cannot join."""
        return self.clusters[:, 0]

    @cached_property
    def served(self) -> Array:
        """(K,) mask of the UEs that are not in outage."""
        return self.pilots != NONE  # type: ignore[no-any-return]

    @cached_property
    def edges(self) -> tuple[Array, Array]:
        """The RU and the UE of every edge, UE by UE."""
        ues, ranks = np.nonzero(self.clusters != NONE)
        return self.clusters[ues, ranks], ues

    @cached_property
    def is_edge(self) -> Array:
        """(L, K) mask."""
        mask = np.zeros((self.rus, len(self.pilots)), bool)
        mask[self.edges] = True
        return mask

    @cached_property
    def members(self) -> list[Array]:
        """The paper's U_ℓ for every RU, in rising order. All per-RU arrays follow this order."""
        return [np.flatnonzero(row) for row in self.is_edge]

    def cluster(self, ue: int) -> Array:
        """The paper's C_k."""
        row: Array = self.clusters[ue]
        return row[row != NONE]  # type: ignore[no-any-return]


def is_audible(gains: Array, antennas: int, threshold: float) -> Array:
    """The links that are strong enough to serve (the paper's "Cluster formation").

        β ≥ η/(M·SNR)

    gains: SNR·β, of any shape. threshold: η.
    """
    return gains >= threshold / antennas


def is_link(gains: Array) -> Array:
    """The links that exist. One that is 140 dB under the noise stands for no path at all."""
    return gains > 1e-14
