"""What every channel model provides, and the parts that most of them share."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np
from numpy.typing import DTypeLike

from cfran.common.arrays import Array, eigh, hermitian
from cfran.common.phy.subspace import compose

KEPT_POWER = 0.99  # of an off-grid channel, in its dominant subspace


class Fading(Protocol):
    """The true channels of one RU in a batch of slots."""

    def of(self, ues: Array) -> Array:
        """(B, M, len(ues))."""

    def on_pilots(self, pilots: Array, pilot_count: int) -> Array:
        """The sum of the channels on each pilot, (B, M, τ)."""

    def through(self, vectors: Array) -> Iterator[Array]:
        """For each of the vectors (B, M, U) in turn, vᴴh of every UE, (K, B)."""


@dataclass(frozen=True)
class Collisions:
    """Who sends SRS on each of some resources. A resource is a subcarrier in a slot of the period.

    It comes round once a lap, and fading is new each time.
    """

    slots: Array  # (resources,); a UE sends on one resource in each slot
    ues: Array  # who sends, in rising order
    places: Array  # and on which of the resources


class Links(Protocol):
    """A channel model: the K links of one RU."""

    # Whether a UE's fading is one draw for all RUs, which must then all get the same stream.
    same_at_all_rus: ClassVar[bool]

    def covariances(self, ues: Array) -> Array:
        """E[hhᴴ] of the draws, (len(ues), M, M)."""

    def subspaces(self, ues: Array) -> Array:
        """Projectors on the true subspaces, (len(ues), M, M)."""

    def draw(self, slots: int, stream: np.random.Generator, dtype: DTypeLike) -> Fading: ...

    def draw_sums(self, collisions: Collisions, white: Array, stream: np.random.Generator) -> Array:
        """On each resource, the senders' summed channels plus noise.

        `white` is CN(0, I), (resources, laps, M), and so is the shape of the result. A Gaussian
        model may shape `white` into the whole sum; any other adds real draws from `stream`.
        """


@dataclass(frozen=True)
class DenseFading:
    """Fading that is kept antenna by antenna, (B, M, K)."""

    channels: Array

    def of(self, ues: Array) -> Array:
        return self.channels[..., ues]

    def on_pilots(self, pilots: Array, pilot_count: int) -> Array:
        sums: Array = self.channels @ (pilots[:, None] == np.arange(pilot_count))
        return sums

    def through(self, vectors: Array) -> Iterator[Array]:
        yield from (hermitian(vectors) @ self.channels).transpose(1, 2, 0)


def sum_rows(values: Array, rows: Array, targets: Array, count: int) -> Array:
    """Adds each of the `rows` of `values` to its target, among `count` rows."""
    from scipy import sparse  # slow to import, and the paper's channel does without

    ones = np.ones(len(rows), np.float32)
    sums: Array = sparse.csr_array((ones, (targets, rows)), shape=(count, len(values))) @ values
    return sums


def dominant_subspaces(covariances: Array) -> Array:
    powers, vectors = eigh(covariances)
    # Smallest first: drop eigenvectors for as long as no more than 1% is lost.
    dropped = powers.cumsum(axis=-1) <= (1 - KEPT_POWER) * powers.sum(axis=-1, keepdims=True)
    return compose(vectors, ~dropped)
