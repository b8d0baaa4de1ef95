"""Outlier pursuit: minimises ‖H‖* + λ‖Y − H‖₂,₁ for many matrices Y at once.

It is reweighted least squares. With H's left singular vectors U, its singular values wᵢ and the
residuals eⱼ = ‖yⱼ − hⱼ‖/λ, the next H has the columns

    hⱼ = U·diag(wᵢ/(wᵢ + eⱼ))·Uᴴyⱼ.

U settles long before w and e do, and is by far the dearest part. So each *pass* finds U once, and
then runs several *rounds* on w and e alone, which need only the real numbers |UᴴY|².

`kernels/rank_one.py` is a faster way to some of these minima. `pursue` takes what that leaves.
"""

from dataclasses import dataclass

import numpy as np

from cfran.common.arrays import Array, eigh, energy, hermitian, power, small_buffers

ROUNDS = 10
MAX_PASSES = 12
OVERSHOOT = 1.8  # a round goes this far along its step in log w and log e; 2 would not converge
TOLERANCE = 1e-3  # a matrix is done when a pass lowers its objective by less than this share
CHUNK = 200_000  # entries of Y worked on together: they stay in the cache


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


@small_buffers()
def pursue(samples: Array, weight: float) -> Pursuit:
    """The low-rank part of SRS samples (the paper's equations 28 to 30, with ε → 0).

        H = argmin ‖H‖* + λ·‖Y − H‖₂,₁

    samples: (..., M, S), Y. weight: λ.
    """
    antennas, count = samples.shape[-2:]
    stack = np.ascontiguousarray(samples).reshape(-1, antennas, count)
    vectors = np.empty((len(stack), antennas, antennas), samples.dtype)
    rows = np.empty(stack.shape, samples.dtype)
    for chunk in chunks_of(stack):
        _pursue_stack(stack[chunk], weight, Pursuit(vectors[chunk], rows[chunk]))
    return Pursuit(vectors.reshape(*samples.shape[:-1], antennas), rows.reshape(samples.shape))


def chunks_of(stack: Array) -> list[slice]:
    step = max(1, CHUNK // (stack.shape[1] * stack.shape[2]))
    return [slice(first, first + step) for first in range(0, len(stack), step)]


def _pursue_stack(samples: Array, weight: float, found: Pursuit) -> None:
    """Fills `found`. The work is on Y over its typical column norm."""
    norms = np.sqrt(np.ones(samples.shape[1], samples.real.dtype) @ power(samples))
    scale = _typical(norms)
    norms /= scale

    # Start from half of Y with its columns cut to norm 1: an outlier weighs no more than the rest.
    kept = 0.5 / np.maximum(norms, 1)
    rows, e = samples * (kept / scale).astype(samples.dtype)[:, None], norms * (1 - kept) / weight
    basis, objective, active = None, np.full(len(samples), np.inf), np.arange(len(samples))
    for index in range(MAX_PASSES):
        floor = max(3e-3 * 0.5**index, 1e-4)  # keeps w and e above 0, from where none would return
        squares, rotation = eigh(rows @ hermitian(rows), "U")  # a tenth faster here than "L"
        basis = rotation if basis is None else basis @ rotation
        np.matmul(hermitian(basis) * (1 / scale[..., None]), samples, out=rows)
        w = np.sqrt(squares.clip(0) + floor**2)
        w, e, passed = _reweigh(power(rows), w, np.maximum(e, floor), weight, floor)
        rows *= passed

        reached = (w - floor).sum(axis=-1) + weight**2 * e.sum(axis=-1)
        moving = (np.abs(objective - reached) > TOLERANCE * reached) & (index + 1 < MAX_PASSES)
        objective = reached
        if moving.all():
            continue
        done = np.flatnonzero(~moving)
        longest_first = done[:, None], np.argsort(-energy(rows)[done])
        found.vectors[active[done]] = basis.mT[longest_first].mT
        ordered = rows[longest_first]
        ordered.view(scale.dtype)[:] *= scale[done, None]
        found.rows[active[done]] = ordered
        if not moving.any():
            break
        active, samples, scale, rows, basis, e, objective = (
            each[moving] for each in (active, samples, scale, rows, basis, e, objective)
        )


def _typical(norms: Array) -> Array:
    """The median along the last axis, or where that is 0 the largest, or else 1.

    np.median would take longer to import its helpers than an RU takes to solve.
    """
    ordered, count = np.sort(norms), norms.shape[-1]
    median = (ordered[:, (count - 1) // 2] + ordered[:, count // 2]) / 2
    largest = ordered[:, -1]
    return np.where(median > 0, median, np.where(largest > 0, largest, 1))[:, None]


@np.errstate(divide="ignore")  # a step of 0 has the logarithm −∞, and comes back as 0
def _reweigh(
    powers: Array, w: Array, e: Array, weight: float, floor: float
) -> tuple[Array, Array, Array]:
    """The rounds of one pass. With qᵢⱼ = |uᵢᴴyⱼ|²/(wᵢ + eⱼ)², a plain round is

    wᵢ ← wᵢ·√(Σⱼ qᵢⱼ)  and  eⱼ ← eⱼ·√(Σᵢ qᵢⱼ)/λ.

    Returns w, e and wᵢ/(wᵢ + eⱼ).
    """
    # Calls cost more than arithmetic here, and BLAS sums several times as fast as NumPy does.
    # So each matrix has the rows [1 w] and [e 1]: wᵢ + eⱼ is a product, and w and e lie together.
    count, antennas, columns = powers.shape
    table = np.ones((count, 2, columns + antennas), w.dtype)
    left, right = table[..., columns:].mT, table[..., :columns]
    both = table.reshape(count, -1)[:, columns:-antennas]
    both[:, :antennas], both[:, antennas:] = w, e
    q, steps = np.empty_like(powers), np.empty(both.shape, w.dtype)
    w_steps, e_steps = steps[:, :antennas], steps[:, antennas:]
    over_columns, over_rows = np.ones(columns, w.dtype), np.full(antennas, weight**-2, w.dtype)
    for exponent in [OVERSHOOT / 2] * (ROUNDS - 1) + [1 / 2]:
        np.square(np.matmul(left, right, out=q), out=q)
        np.divide(powers, q, out=q)
        np.matmul(q, over_columns, out=w_steps)
        np.matmul(over_rows, q, out=e_steps)
        np.log(steps, out=steps)  # with exp, faster than a power
        steps *= exponent
        np.exp(steps, out=steps)
        steps *= both
        np.maximum(steps, floor, out=both)
    w, e = both[:, :antennas], both[:, antennas:]
    return w, e, np.divide(w[..., None], np.matmul(left, right, out=q), out=q)
