"""`phy.duality.duality_powers` for all slots of a batch at once, in large networks.

The unknown part of θ is the same in every slot, and the known part is sparse. So a product with a
slot's system is cheap, and one factorisation, of the slots' mean system, preconditions them all.
"""

from collections.abc import Callable

import numpy as np

from cfran.common.arrays import Array, diagonal
from cfran.common.phy.duality import with_sum_of_ues

FROM_UES = 700
FROM_SLOTS = 8
MOST_KNOWN = 0.3  # the share of the pairs of UEs
MOST_STEPS = 20
TRIAL_STEPS, TRIAL_RESIDUAL = 3, 10  # a slower start, as under `mr`, loses to direct solves
TOLERANCE = 1e-6


def pays(ues: int, pairs: int, slots: int) -> bool:
    return ues >= FROM_UES and slots >= FROM_SLOTS and 0 < pairs <= MOST_KNOWN * ues**2


@np.errstate(all="ignore")  # what breaks down ends as NaN
def duality_powers(
    unknown: Array, pairs: tuple[Array, Array], known: Array, ul_powers: Array
) -> Array:
    """The powers (B, K), where θ is `unknown` (K, K) plus `known` (B, pairs) at the pairs (j, k).

    With d_k = (1 + Σ_{j≠k} p_j·θ[j, k])/p_k, equation 20 is d_k·q_k − Σ_{j≠k} θ[k, j]·q_j = 1. The
    inverse has entries of one sign, so a residual within TOLERANCE puts every power within that
    share of its value. A slot that misses it gets NaN. A pair with a number below 0 is left out.
    """
    from scipy import sparse
    from scipy.linalg.lapack import sgetrf, sgetrs

    ues, (j, k) = len(ul_powers), pairs
    far = unknown.copy("K")
    diagonal(far)[:] = 0
    order = np.flatnonzero((j != k) & (j >= 0) & (k >= 0))
    order = order[np.argsort(j[order], kind="stable")]
    layout = k[order].astype(np.int32), np.searchsorted(j[order], range(ues + 1)).astype(np.int32)
    near = [sparse.csr_array((row.take(order).astype(float), *layout), far.shape) for row in known]
    d = (1 + ul_powers @ far + np.array([ul_powers @ each for each in near])) / ul_powers

    def times(q: Array, slots: Array) -> Array:
        of_near = [near[slot] @ row for slot, row in zip(slots, q, strict=True)]
        return np.asarray(d[slots] * q - q @ far.T - of_near)

    # In terms of d·q, the slots' systems differ far less than in terms of q.
    shares = sum(each.data / row.take(layout[0]) for each, row in zip(near, d, strict=True))
    mean = (far * (1 / d).sum(axis=0) + sparse.csr_array((shares, *layout), far.shape)) / -len(d)
    diagonal(mean)[:] = 1
    factors, pivots, _ = sgetrf(mean.astype(np.float32, order="F"), overwrite_a=True)

    def roughly_solved(right: Array, slots: Array) -> Array:
        return np.asarray(sgetrs(factors, pivots, right.T.astype(np.float32))[0].T / d[slots])

    powers = _bicgstab(times, roughly_solved, np.ones(d.shape))
    misses = np.abs(1 - times(powers, np.arange(len(d)))).max(axis=1)
    powers[misses > TOLERANCE] = np.nan
    return with_sum_of_ues(powers)


def _bicgstab(
    times: Callable[[Array, Array], Array],
    roughly_solved: Callable[[Array, Array], Array],
    right: Array,
) -> Array:
    """Van der Vorst's BiCGSTAB (1992), for one system in each row of `right`, (B, K).

    Both functions take some rows, and the slots that those belong to. Solved slots drop out.
    """
    solution, slots = np.zeros_like(right), np.arange(len(right))
    residual = direction = right
    for step in range(1, MOST_STEPS + 1):
        rho = _dot(right[slots], residual)
        first = roughly_solved(direction, slots)
        moved = times(first, slots)
        alpha = rho / _dot(right[slots], moved)
        halfway = residual - alpha * moved
        second = roughly_solved(halfway, slots)
        turned = times(second, slots)
        omega = _dot(turned, halfway) / _dot(turned, turned)
        solution[slots] += alpha * first + omega * second
        residual = halfway - omega * turned
        beta = _dot(right[slots], residual) / rho * alpha / omega
        direction = residual + beta * (direction - omega * moved)
        misses = np.abs(residual).max(axis=1)
        left = misses > TOLERANCE
        if not left.any() or (step == TRIAL_STEPS and np.median(misses) > TRIAL_RESIDUAL):
            break
        slots, residual, direction = slots[left], residual[left], direction[left]
    return solution


def _dot(left: Array, right: Array) -> Array:
    return np.asarray(np.vecdot(left, right)[:, None])
