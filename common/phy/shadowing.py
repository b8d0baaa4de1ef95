"""Shadowing as a map: each site has a value at every place, whoever stands there and whenever."""

from __future__ import annotations  # or every RU would load numpy.random for a type's name

from dataclasses import dataclass

import numpy as np

from cfran.common.arrays import Array
from cfran.common.phy.geometry import Area

WAVES = 2048
PLACES_AT_ONCE = 256
GOLDEN_RATIO = (1 + 5**0.5) / 2


@dataclass(frozen=True)
class ShadowingMaps:
    """A sum of N plane waves for each site, with amplitudes a and b that are N(0, 1):

        s(x) = Σ_n (a_n·cos(w_n·x) + b_n·sin(w_n·x)) / √N

    So s(x) is standard normal, and independent between sites. Two places δ apart have the
    correlation Σ_n cos(w_n·δ)/N, whose mean over the wave vectors w is exp(−|δ|/d).
    """

    origin_m: Array  # (2,)
    waves: Array  # w, (N, 2), in radians a metre
    amplitudes: Array  # a and b, (2, sites, N)

    @classmethod
    def draw(
        cls, sites: int, area: Area, correlation_m: float, stream: np.random.Generator
    ) -> ShadowingMaps:
        waves = exponential_spectrum(WAVES, correlation_m, stream)
        if area.wrap:  # each wave must close up round the torus
            lowest = 2 * np.pi / area.size_m
            waves = lowest * np.round(waves / lowest)
        return cls(area.corner_m, waves, stream.standard_normal((2, sites, WAVES)))

    def at(self, xy: Array) -> Array:
        """At the places (K, 2), as (sites, K)."""
        parts = []
        for first in range(0, len(xy), PLACES_AT_ONCE):
            phases = self.waves @ (xy[first : first + PLACES_AT_ONCE] - self.origin_m).T
            parts.append(self.amplitudes[0] @ np.cos(phases) + self.amplitudes[1] @ np.sin(phases))
        values: Array = np.hstack(parts) / np.sqrt(len(self.waves))
        return values


def exponential_spectrum(count: int, correlation_m: float, stream: np.random.Generator) -> Array:
    """Wave vectors (count, 2) from the spectrum of the correlation exp(−|δ|/d) in the plane.

        P(|w| > r) = 1 / √(1 + r²·d²),   with a uniform direction

    They lie on a spiral with a random start, which covers the spectrum more evenly than chance.
    """
    start, turn = stream.random(2)
    beyond = (np.arange(1, count + 1) - start) / count
    lengths = np.sqrt(1 / beyond**2 - 1) / correlation_m
    directions = np.pi * (turn + GOLDEN_RATIO * np.arange(count))
    waves: Array = lengths[:, None] * np.column_stack([np.cos(directions), np.sin(directions)])
    return waves
