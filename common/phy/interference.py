"""What an RU's estimates leave unknown, from the covariances of the UEs that it has sounded."""

from dataclasses import dataclass

import numpy as np

from cfran.common.arrays import Array, diagonal, eigh, hermitian, solve_loaded
from cfran.common.phy.subspace import compose

OTHERS_PER_PILOT = 2  # a covariance estimator sounds this many times τ UEs beyond the RU's own


@dataclass(frozen=True)
class ErrorCovariance:
    """E: `residuals` (J, M, M) for the UEs `sounded` (J,), and `gains` (K,) times I for others."""

    sounded: Array
    residuals: Array
    gains: Array

    def whitening(self, ul_powers: Array) -> Array:
        """Z to the power −1/2, for the RU's noise Z = I + Σⱼ pⱼEⱼ."""
        values, vectors = eigh(np.tensordot(ul_powers[self.sounded], self.residuals, 1))
        return compose(vectors, (values.clip(0) + 1 + self.gains @ ul_powers) ** -0.5)


def wiener(covariances: Array, pilots: Array, own: Array, white: Array) -> tuple[Array, Array]:
    """The MMSE filters F (U, M, M) of the RU's UEs, and E = Σ − FΣ (J, M, M) of all sounded.

    `covariances` (J, M, M) and `pilots` (J,) are of the sounded UEs, `own` (U,) are places among
    those, and `white` (U,) is the power of all else in each one's pilot-matching estimate.
    """
    sharing = pilots[own, None] == pilots
    sharing[np.arange(len(own)), own] = False
    contamination = np.tensordot(sharing.astype(float), covariances, 1)
    diagonal(contamination)[:] += white[:, None]
    filters = hermitian(solve_loaded(covariances[own] + contamination, 0.0, covariances[own]))
    errors = filters @ contamination  # equal to Σ − FΣ, without its cancellation
    residuals = covariances.copy()
    residuals[own] = (errors + hermitian(errors)) / 2
    return filters, residuals
