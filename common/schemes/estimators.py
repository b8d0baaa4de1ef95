"""The table of channel estimators.

An estimator runs once for a topology, at each RU, and gives a linear filter for each of the RU's
UEs. In every slot, the channel estimate is that filter times the pilot-matching estimate.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cfran.common.arrays import Array, hermitian, solve_loaded
from cfran.common.radio.pursuit import Pursuit, pursue
from cfran.common.radio.scatter import signal_spectrum
from cfran.common.radio.subspace import (
    above_largest_gap,
    beam_projector,
    compose,
    nearest_beams,
    spectrum,
)
from cfran.common.schemes.table import Table


@dataclass(frozen=True)
class Sounding:
    """What an RU knows of its U UEs. Noise has power 1 on each antenna.

    samples         (U, M, S), received on each UE's SRS sequence. Read-only: schemes share them.
    gains           (U,), each UE's mean power on an antenna
    contamination   (U,), the same for all else in its pilot-matching estimate: the UEs that share
                    its pilot, and noise
    outlier_weight  the scenario's λ
    """

    samples: Array
    gains: Array
    contamination: Array
    outlier_weight: float

    @cached_property
    def pursuit(self) -> Pursuit:
        """Outlier pursuit on the samples, solved once for all schemes."""
        return pursue(self.samples, self.outlier_weight)


@dataclass(frozen=True)
class Estimate:
    """`filters` is (U, M, M). `covariances`, that shape and of any scale, is scored if given."""

    filters: Array
    covariances: Array | None = None


@dataclass(frozen=True)
class GenieEstimator:
    """A reference scheme: it asks `air` for what no RU could know."""

    asks: str
    learn: Callable[[Array], Estimate]


def projection(projectors: Array) -> Estimate:
    return Estimate(projectors, projectors)


def rpca(sounding: Sounding) -> Estimate:
    """The paper's chain: outlier pursuit, the largest gap, and the nearest DFT beams."""
    found = sounding.pursuit
    kept = above_largest_gap(found.singular_values)
    return projection(beam_projector(nearest_beams(found.vectors, kept)))


def rpca_raw(sounding: Sounding) -> Estimate:
    found = sounding.pursuit
    return projection(compose(found.vectors, above_largest_gap(found.singular_values)))


def pca(sounding: Sounding) -> Estimate:
    singular_values, vectors = spectrum(sounding.samples.astype(complex))
    return projection(beam_projector(nearest_beams(vectors, above_largest_gap(singular_values))))


def robust(sounding: Sounding) -> Estimate:
    """A Wiener filter from a robust covariance, with the contamination taken as white."""
    shares, vectors = signal_spectrum(sounding.samples)
    powers = shares * (shares.shape[-1] * sounding.gains[:, None])
    passed = powers / (powers + sounding.contamination[:, None])
    return Estimate(compose(vectors, passed), compose(vectors, powers))


def mmse(covariances: Array) -> Estimate:
    """Σ·Σ_pilot⁻¹, from the true covariances (2, U, M, M) of the channel and of the PM estimate."""
    own, observed = covariances
    return Estimate(hermitian(solve_loaded(np.array(observed), 0.0, own)), own)


# `ideal` and `pm` learn nothing: the first is given each slot's channels, the second has no filter.
Estimator = Callable[[Sounding], Estimate | Array] | GenieEstimator | None


def _adopt(plugin: object) -> Estimator:
    if not callable(plugin):
        raise TypeError("it is not a function")
    return plugin


ESTIMATORS = Table[Estimator](
    "cfran.estimators",
    _adopt,
    rpca=rpca,
    ideal=None,
    sp=GenieEstimator("subspaces", projection),
    pm=None,
    rpca_raw=rpca_raw,
    pca=pca,
    sampled=GenieEstimator("sampled", projection),
    mmse=GenieEstimator("covariances", mmse),
    robust=robust,
)
