"""The paper's channel, on the grid of DFT beams."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import DTypeLike

from cfran.common.arrays import Array
from cfran.common.phy.subspace import beam_projector, compose, dft
from cfran.services.air.channels.links import Collisions, DenseFading
from cfran.services.air.draws import complex_normal

FEW_BEAMS = 4  # up to here, picking a link's beams is faster than a dense product


@dataclass(frozen=True)
class BeamFading:
    """Fading that is kept beam by beam: `beams` is (R, K), their `amplitudes` (R, K, B)."""

    basis: Array
    beams: Array
    amplitudes: Array

    def of(self, ues: Array) -> Array:
        per_ue: Array = (
            self.amplitudes[:, ues].transpose(1, 2, 0) @ self.basis[self.beams[:, ues].T]
        )
        return per_ue.transpose(1, 2, 0)

    def on_pilots(self, pilots: Array, pilot_count: int) -> Array:
        antennas, slots = len(self.basis), self.amplitudes.shape[-1]
        sending = np.flatnonzero(pilots >= 0)
        firsts = (self.beams[:, sending] * pilot_count + pilots[sending]) * slots
        by_beam = np.zeros((antennas, pilot_count * slots), self.amplitudes.dtype)
        targets = firsts[..., None] + np.arange(slots)  # flat, for which np.add.at is fast
        np.add.at(by_beam.ravel(), targets.ravel(), self.amplitudes.take(sending, 1).ravel())
        sums: Array = (self.basis @ by_beam).reshape(antennas, pilot_count, slots)
        return sums.transpose(2, 0, 1)

    def through(self, vectors: Array) -> Iterator[Array]:
        if len(self.beams) > FEW_BEAMS:
            yield from DenseFading(self.of(np.arange(self.beams.shape[1]))).through(vectors)
            return
        for by_beam in self.basis @ np.conjugate(vectors.T, order="C"):
            terms = by_beam.take(self.beams, axis=0)
            terms *= self.amplitudes
            yield terms[0] if len(terms) == 1 else terms.sum(axis=0)


@dataclass(frozen=True)
class DftLinks:
    """A link's power is spread evenly over the beams near its angle."""

    gains: Array
    angles_deg: Array
    antennas: int
    spread_deg: float
    same_at_all_rus: ClassVar[bool] = False

    @cached_property
    def span(self) -> tuple[Array, Array]:
        """The first beam and the number of beams in [θ − Δ/2, θ + Δ/2), or else the nearest."""
        centre = self.angles_deg * self.antennas / 360
        half = self.spread_deg * self.antennas / 720
        # Rounding first keeps a beam that lies exactly on a border on the right side of it.
        first, end = (np.ceil(np.round(centre + side * half, 9)) for side in (-1, 1))
        first = np.where(end > first, first, np.ceil(centre - 0.5))
        return first.astype(int) % self.antennas, (end - first).astype(int).clip(1, self.antennas)

    @cached_property
    def _beams(self) -> tuple[Array, Array]:
        """Each link's beams and their powers, (R, K). Zero powers pad it to the widest link."""
        first, count = self.span
        offsets = np.arange(count.max(initial=1))[:, None]
        powers = self.gains * self.antennas / count * (offsets < count)
        return (first + offsets) % self.antennas, powers

    def support(self, ues: Array) -> Array:
        """Mask of each link's beams, (len(ues), M)."""
        first, count = self.span
        mask: Array = (np.arange(self.antennas) - first[ues, None]) % self.antennas < count[
            ues, None
        ]
        return mask

    def beam_powers(self, ues: Array) -> Array:
        powers: Array = self.support(ues) * (self.gains * self.antennas / self.span[1])[ues, None]
        return powers

    def covariances(self, ues: Array) -> Array:
        return compose(dft(self.antennas), self.beam_powers(ues))

    def subspaces(self, ues: Array) -> Array:
        return beam_projector(self.support(ues))

    def draw(self, slots: int, stream: np.random.Generator, dtype: DTypeLike) -> BeamFading:
        beams, powers = self._beams
        amplitudes = complex_normal(stream, (*beams.shape, slots), dtype)
        amplitudes *= np.sqrt(powers)[..., None].astype(dtype)
        return BeamFading(dft(self.antennas).astype(dtype), beams, amplitudes)

    def draw_sums(self, collisions: Collisions, white: Array, stream: np.random.Generator) -> Array:
        beams, powers = (each.take(collisions.ues, 1) for each in self._beams)
        targets, size = collisions.places * self.antennas + beams, len(white) * self.antennas
        deviations = np.sqrt(np.bincount(targets.ravel(), powers.ravel(), size) + 1)
        by_beam = white * deviations.astype(white.dtype).reshape(-1, 1, self.antennas)
        sums: Array = by_beam.reshape(-1, self.antennas) @ dft(self.antennas).astype(white.dtype)
        return sums.reshape(white.shape)
