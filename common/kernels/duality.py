"""`phy.duality.duality_powers` for large networks, in single precision with refinement."""

import numpy as np

from cfran.common.arrays import Array
from cfran.common.phy import duality

REFINE_FROM_UES = 400
TOLERANCE = 1e-7


def duality_powers(theta: Array, ul_powers: Array) -> Array:
    if len(ul_powers) < REFINE_FROM_UES:
        return duality.duality_powers(theta, ul_powers)
    systems = duality.duality_system(theta, ul_powers)
    return duality.with_sum_of_ues(np.array([_solve_refined(system) for system in systems]))


def _solve_refined(system: Array) -> Array:
    """Factors in single precision, which is twice as fast, and wins the digits back in double.

    The inverse has entries of one sign, so a residual within TOLERANCE puts every power within
    that share of its value.
    """
    from scipy.linalg.lapack import sgetrf, sgetrs

    right, solution = -np.ones(len(system)), np.zeros(len(system))
    factors, pivots, singular = sgetrf(system.astype(np.float32), overwrite_a=True)
    residual = right
    with np.errstate(all="ignore"):
        for _ in range(0 if singular else 6):
            solution += sgetrs(factors, pivots, residual.astype(np.float32))[0]
            residual = right - system @ solution
            if np.abs(residual).max() <= TOLERANCE:
                return solution
    return np.linalg.solve(system, right)
