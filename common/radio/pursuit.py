"""Outlier pursuit: minimises ‖H‖* + λ‖Y − H‖₂,₁ for many matrices Y at once.

It is reweighted least squares. With H's left singular vectors U, its singular values wᵢ and the
residuals eⱼ = ‖yⱼ − hⱼ‖/λ, the next H has the columns

    hⱼ = U·diag(wᵢ/(wᵢ + eⱼ))·Uᴴyⱼ.

U settles long before w and e do, and is by far the dearest part. So each *pass* finds U once, and
then runs several *rounds* on w and e alone, which need only the real numbers |UᴴY|².
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cfran.common.arrays import Array, eigh, energy, hermitian, power
from cfran.common.errors import InputError

ROUNDS = 10
MAX_PASSES = 12
OVERSHOOT = 1.8  # a round goes this far along its step in log w and log e; 2 would not converge
TOLERANCE = 1e-3  # a matrix is done when a pass lowers its objective by less than this share
CHUNK = 2**16  # entries of Y worked on together: they stay in the cache


@dataclass(frozen=True)
class Pursuit:
    """The low-rank part is `vectors` (..., M, M) times `rows` (..., M, S), longest row first."""

    vectors: Array
    rows: Array

    @property
    def singular_values(self) -> Array:
        return np.sqrt(energy(self.rows))


def auto_weight(antennas: int, samples: int) -> float:
    return 0.75 * float(np.sqrt(antennas / samples))


def outlier_pursuit(samples: ArrayLike, weight: float) -> Array:
    """The low-rank part H of `samples` Y, (..., M, S), that minimises ‖H‖* + λ‖Y − H‖₂,₁.

    `weight` is λ; 0.75·√(M/S) suits SRS samples. The objective ends about 0.1% above its minimum.
    """
    samples = np.asarray(samples)
    if samples.ndim < 2 or 0 in samples.shape[-2:]:
        raise InputError(f"samples must have the shape (..., M, S), not {samples.shape}")
    if not np.isfinite(samples).all():
        raise InputError("samples hold NaN or infinity")
    if not 0 < weight < np.inf:
        raise InputError(f"weight must be a positive number, not {weight}")
    found = pursue(samples.astype(np.result_type(samples, np.float32), copy=False), float(weight))
    low_rank: Array = found.vectors @ found.rows
    return low_rank


def pursue(samples: Array, weight: float) -> Pursuit:
    antennas, count = samples.shape[-2:]
    stack = samples.reshape(-1, antennas, count)
    vectors = np.empty((len(stack), antennas, antennas), samples.dtype)
    rows = np.empty(stack.shape, samples.dtype)
    step = max(1, CHUNK // (antennas * count))
    for first in range(0, len(stack), step):
        chunk = slice(first, first + step)
        vectors[chunk], rows[chunk] = _pursue_stack(stack[chunk], weight)
    return Pursuit(vectors.reshape(*samples.shape[:-1], antennas), rows.reshape(samples.shape))


def _pursue_stack(samples: Array, weight: float) -> tuple[Array, Array]:
    norms = np.sqrt(power(samples).sum(axis=-2))
    scale = np.median(norms, axis=-1, keepdims=True)
    scale = np.where(scale > 0, scale, norms.max(axis=-1, keepdims=True))
    scale[scale == 0] = 1
    samples, norms = samples * (1 / scale[..., None]), norms / scale

    # Start from half of Y with its columns cut to norm 1: outliers have no more say than the rest.
    kept = 0.5 / np.maximum(norms, 1)
    rows = samples * kept[:, None]
    residuals = norms * (1 - kept) / weight
    vectors = np.tile(np.eye(samples.shape[1], dtype=samples.dtype), (len(samples), 1, 1))
    objective = np.full(len(samples), np.inf)
    active = np.arange(len(samples))
    for index in range(MAX_PASSES):
        floor = max(3e-3 * 0.5**index, 1e-4)  # keeps w and e above 0, from where none would return
        current = rows[active]
        squares, rotation = eigh(current @ hermitian(current))
        vectors[active] = basis = vectors[active] @ rotation
        rotated = hermitian(basis) @ samples[active]
        w = np.sqrt(squares.clip(0) + floor**2)
        w, e = _reweigh(power(rotated), w, np.maximum(residuals[active], floor), weight, floor)
        rotated *= w[..., None] / (w[..., None] + e[:, None])
        rows[active], residuals[active] = rotated, e

        reached = (w - floor).sum(axis=-1) + weight**2 * e.sum(axis=-1)
        moving = np.abs(objective[active] - reached) > TOLERANCE * reached
        objective[active] = reached
        active = active[moving]
        if not len(active):
            break

    order = np.argsort(-energy(rows))
    each = np.arange(len(rows))[:, None]
    return vectors.mT[each, order].mT, rows[each, order] * scale[..., None]


def _reweigh(powers: Array, w: Array, e: Array, weight: float, floor: float) -> tuple[Array, Array]:
    """The rounds of one pass. With qᵢⱼ = |uᵢᴴyⱼ|²/(wᵢ + eⱼ)², a plain round is

    wᵢ ← wᵢ·√(Σⱼ qᵢⱼ)  and  eⱼ ← eⱼ·√(Σᵢ qᵢⱼ)/λ.
    """
    # Sums as products with ones, which BLAS does several times as fast.
    over_rows, over_columns = (np.ones(size, w.dtype) for size in powers.shape[1:])
    for exponent in [OVERSHOOT / 2] * (ROUNDS - 1) + [1 / 2]:
        q = w[..., None] + e[:, None]
        q *= q
        np.divide(powers, q, out=q)
        w = np.maximum(w * (q @ over_columns) ** exponent, floor)
        e = np.maximum(e * (over_rows @ q / weight**2) ** exponent, floor)
    return w, e
