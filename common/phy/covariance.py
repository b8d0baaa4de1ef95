"""The covariances of all the links that an RU sounds, from their SRS samples.

The RU knows each link's gain, who collides in each sample, and that noise has the power 1.
A round takes four steps:

1. Weigh each sample by how little the collisions in it disturb, and take the weighted scatter.
2. Move the scatter toward the array's structure, as far as the samples bear that out.
3. Take out the background: noise, and what is left of the colliding links.
4. Keep the eigenvalues that stand out of the sampling error, and scale to the known gain.

The first round knows only the gains. The next knows the directions too.
"""

import math

import numpy as np

from cfran.common.arrays import (
    Array,
    diagonal,
    eigh,
    energy,
    hermitian,
    inverse_lower,
    trace,
    weighted_gram,
)
from cfran.common.phy.array import AntennaArray
from cfran.common.phy.structure import Scatter, cholesky, on_beams, toward_waves
from cfran.common.phy.subspace import compose

ROUNDS = 2
FEW_SAMPLES = 4  # per antenna; with fewer, the first round is poor, and one more is run
COLLISION_RANK = 6  # a collision is taken to fill about this many directions
# These are in standard deviations of an eigenvalue's sampling error.
EDGE = 2.3  # a little beyond where the error's own eigenvalues end
BEAM_EDGE = 3.5  # the same for the powers of beams, which have a longer tail
FLOOR = 0.03  # no direction is quite empty; with few samples the floor is higher


class Collisions:
    """Which of the links meet in which samples, and the gain (U, S) of `unseen` other UEs."""

    def __init__(self, gains: Array, subcarriers: Array | None, colliding: Array) -> None:
        links, count = self._shape = colliding.shape
        if subcarriers is None:
            subcarriers = np.arange(links)[:, None]
        meet = subcarriers[:, None] == subcarriers  # link, other link, sample
        meet[range(links), range(links)] = False
        places = np.flatnonzero(meet)
        self._pairs = places // meet.shape[-1]
        self._samples = places + (self._pairs // links - self._pairs) * count
        self.unseen = (colliding - self._by_sample(np.tile(gains, links))).clip(0)
        always = np.bincount(self._pairs, minlength=links**2).reshape(links, -1) == count
        self.on_same_sequence = always @ gains  # the summed gain of the other links there, (U,)

    def disturbance(self, whitening: Array, covariances: Array) -> Array:
        """The power of the collisions in each sample (U, S), after each link's own whitening."""
        inverses = hermitian(whitening) @ whitening
        mine, theirs = (each.reshape(len(each), -1).view(float) for each in (inverses, covariances))
        white = self.unseen * trace(inverses)[:, None]
        total: Array = white + self._by_sample((mine @ theirs.T).clip(0).ravel())
        return total

    def background(self, weights: Array, covariances: Array) -> Array:
        """What noise and collisions add to each link's weighted scatter, (U, M, M)."""
        links = len(weights)
        shares = np.bincount(self._pairs, weights.take(self._samples), links**2).reshape(links, -1)
        flat = shares @ covariances.reshape(links, -1).view(float)
        background: Array = flat.view(complex).reshape(covariances.shape)
        diagonal(background)[:] += 1 + np.vecdot(weights, self.unseen)[:, None]
        return background

    def _by_sample(self, by_pair: Array) -> Array:
        """From a value for each link and each other (U·U,), its sum over those that collide."""
        sums = np.bincount(self._samples, by_pair[self._pairs], math.prod(self._shape))
        return sums.reshape(self._shape)


def learn_covariances(
    samples: Array,
    gains: Array,
    array: AntennaArray,
    subcarriers: Array | None = None,
    colliding: Array | None = None,
) -> Array:
    """(U, M, M), of the trace M·gain, from samples (U, M, S).

    `subcarriers` (U, S) say where the samples were taken, and `colliding` (U, S) is the summed gain
    of all other UEs in each. Without the latter, a sample's excess power stands in for it.
    """
    links, antennas, count = samples.shape
    gains = gains.astype(float)
    if antennas == 1 or not links:
        return gains[:, None, None] * np.eye(antennas, dtype=complex)
    if colliding is None:
        received = energy(samples.astype(complex), axis=1) / antennas
        colliding = (received - 3 * (gains[:, None] + 1)).clip(0)
    collisions = Collisions(gains, subcarriers, colliding)

    weights = _weights(antennas * colliding / (1 + colliding.min(axis=1, keepdims=True)), antennas)
    matrices = weighted_gram(samples, weights)
    covariances = _scaled(matrices, gains)
    background = collisions.background(weights, covariances)
    whitening = inverse_lower(cholesky(matrices + background / 2))
    scatter = Scatter(matrices, whitening, np.vecdot(weights, weights), self_whitened=True)
    fitted, unknowns, _ = toward_waves(scatter, array)
    covariances = _signal(fitted, unknowns, scatter, background, gains)

    for _ in range(ROUNDS - 1 + (count < FEW_SAMPLES * antennas)):
        whitening = inverse_lower(cholesky(covariances + background))
        weights = _weights(collisions.disturbance(whitening, covariances), antennas)
        matrices = weighted_gram(samples, weights)
        background = collisions.background(weights, covariances)
        scatter = Scatter(matrices, whitening, np.vecdot(weights, weights))
        fitted, unknowns, misfit = toward_waves(scatter, array)
        if (beams := on_beams(scatter, array, misfit)) is None:
            covariances = _signal(fitted, unknowns, scatter, background, gains)
        else:
            covariances = _signal(beams, np.full(links, antennas), scatter, background, gains, True)

    # Links on one sequence cannot be told apart: what was found is a link's only by its share.
    collided_share = collisions.on_same_sequence / (collisions.on_same_sequence + gains).clip(
        1e-100
    )
    covariances *= 1 - collided_share[:, None, None]
    diagonal(covariances)[:] += (collided_share * gains)[:, None]
    return covariances


def _weights(disturbance: Array, antennas: int) -> Array:
    """One over the variance of each whitened sample's outer product. They sum to 1."""
    weights = 1 / (antennas + 2 * disturbance + disturbance**2 / COLLISION_RANK)
    shares: Array = weights / weights.sum(axis=1, keepdims=True)
    return shares


def _signal(
    fitted: Array,
    unknowns: Array,
    scatter: Scatter,
    background: Array,
    gains: Array,
    sparse: bool = False,
) -> Array:
    """What stands out of the background in matrices that were `fitted` with so many `unknowns`."""
    antennas = fitted.shape[-1]
    root = cholesky(background)
    whitening = inverse_lower(root)
    values, vectors = eigh(whitening @ fitted @ hermitian(whitening))
    error = np.sqrt(scatter.variance * unknowns / antennas)[:, None]
    excess = (values - 1) / error
    # The best shrinkage of a spike in noise whose eigenvalues fill a semicircle.
    powers = np.sqrt((excess.clip(0) ** 2 - (BEAM_EDGE if sparse else EDGE) ** 2).clip(0))
    found, variance = np.count_nonzero(powers, axis=1), scatter.variance[:, None]
    if sparse:
        powers = np.maximum(powers, (10 * variance**2).clip(max=1))
    else:
        # A link that shows several directions is likely to have more just under the edge.
        richness = np.maximum((found - 1) / 3, 2 * found / antennas).clip(0, 1)[:, None]
        powers = np.maximum(powers, richness * np.logaddexp(0, 2 * excess.clip(max=EDGE) - 2) / 2)
        powers = np.maximum(powers, (3 * variance).clip(FLOOR, 1))
    # Where the error alone exceeds all that the link has, what stands out is not the link.
    directions = root @ vectors
    credible = 1 / (
        1 + (error * energy(directions, axis=1) / (antennas * gains[:, None] + 1e-30)) ** 4
    )
    signal = compose(directions, error * powers * credible)

    # What cannot be seen may come from anywhere: it is too weak, or the samples are too few.
    too_weak = (gains - 2 * _mean_power(signal)).clip(0, error[:, 0] * _mean_power(background))
    unsampled = gains * np.exp(-2 * (1 / scatter.variance - found).clip(0))
    diagonal(signal)[:] += (too_weak + unsampled)[:, None]
    return _scaled(signal, gains)


def _mean_power(matrices: Array) -> Array:
    means: Array = trace(matrices) / matrices.shape[-1]
    return means


def _scaled(matrices: Array, gains: Array) -> Array:
    scaled: Array = matrices * (gains / _mean_power(matrices).clip(1e-100))[:, None, None]
    return scaled
