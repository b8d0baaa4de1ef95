"""The paper's stand-in for R-PCA: its outcomes, tallied by gain and drawn again."""

from __future__ import annotations  # or every RU would load numpy.random for a type's name

import numpy as np

from cfran.common.arrays import Array
from cfran.proto import messages

BINS = 20


class Surrogate(messages.Surrogate):
    """Distinct outcomes and how often each came up. Beams count from the first true beam."""

    @classmethod
    def train(cls, gains_db: Array, sizes: Array, beams: Array) -> Surrogate:
        """From each edge's gain, its number of true beams, and the beams found (edges, M)."""
        borders_db = np.quantile(gains_db, np.arange(1, BINS) / BINS)
        outcomes = np.column_stack([np.searchsorted(borders_db, gains_db), sizes, beams])
        distinct, counts = np.unique(outcomes.astype(np.int64), axis=0, return_counts=True)
        return cls(borders_db, distinct[:, 0], distinct[:, 1], distinct[:, 2:] > 0, counts)

    def draw(self, gain_db: float, first: int, size: int, stream: np.random.Generator) -> Array:
        """A mask (M,) of estimated beams, for a link with `size` true beams from `first` on."""
        # The nearest bin that has outcomes; in it, those of links with as many beams, if any.
        distance = 2 * np.abs(self.bins - np.searchsorted(self.borders_db, gain_db))
        distance += self.sizes != size
        weights = self.counts * (distance == distance.min())
        beams: Array = self.beams[stream.choice(len(weights), p=weights / weights.sum())]
        return np.roll(beams, first)


def from_first_beam(beams: Array, first: Array) -> Array:
    """Shifts each mask of beams (n, M) cyclically, so that the beam `first` (n,) comes first."""
    antennas = beams.shape[-1]
    return np.take_along_axis(beams, (np.arange(antennas) + first[:, None]) % antennas, axis=-1)
