"""MMSE estimates of every UE at an RU, served or not, as the monograph has them (docs/model.md)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cfran.common.arrays import Array, diagonal, hermitian
from cfran.common.phy.clusters import NONE
from cfran.common.phy.estimation import filtered_estimates, mmse_filters
from cfran.common.phy.interference import ErrorCovariance


@dataclass(frozen=True)
class AllLinks:
    """What is known of the links between R RUs and all K UEs.

    covariances  (R, K, M, M), Σ: β·I for a UE that is not sounded, and 0 for one in outage
    is_sounded   (R, K)
    pilots       (K,), NONE in outage
    pilot_count  τ
    ideal        whether the channels themselves are given in place of the matched pilots
    """

    covariances: Array
    is_sounded: Array
    pilots: Array
    pilot_count: int
    ideal: bool = False

    @classmethod
    def of(
        cls, priors: list[ErrorCovariance], pilots: Array, pilot_count: int, ideal: bool
    ) -> "AllLinks":
        """From each RU's covariances, which are its errors before it has estimated anything."""
        antennas = priors[0].matrices.shape[-1]
        covariances = np.zeros((len(priors), len(pilots), antennas, antennas), complex)
        is_sounded = np.zeros(covariances.shape[:2], bool)
        diagonal(covariances)[:] = np.array([prior.gains for prior in priors])[..., None]
        for place, prior in enumerate(priors):
            covariances[place, prior.sounded] = prior.matrices
            is_sounded[place, prior.sounded] = True
        return cls(covariances, is_sounded, pilots, pilot_count, ideal)

    def estimates(self, matched: Array) -> Array:
        """ĥ_j = F_j·y, with y the match of j's pilot. From (R, B, M, τ) to (R, B, M, K)."""
        if self.ideal:
            return matched.astype(complex)
        by_pilot = matched.transpose(0, 3, 1, 2).astype(complex, order="C")
        return filtered_estimates(by_pilot[:, self.pilots].transpose(0, 2, 3, 1), self._filters)

    @cached_property
    def errors(self) -> Array:
        """E_j = Σ_j − F_j·Σ_j, (R, K, M, M). It is 0 with ideal CSI."""
        if self.ideal:
            return np.zeros_like(self.covariances)
        errors = self._filters @ (self._observed - self.covariances)  # which loses fewer digits
        errors = (errors + hermitian(errors)) / 2
        return np.where(self.is_sounded[..., None, None], errors, self.covariances)

    @cached_property
    def _filters(self) -> Array:
        """F_j, (R, K, M, M); 0 for a UE that is not sounded."""
        filters, sounded = np.zeros_like(self.covariances), self.is_sounded
        filters[sounded] = mmse_filters(self.covariances[sounded], self._observed[sounded])
        return filters

    @cached_property
    def _observed(self) -> Array:
        """The covariance of the match of each UE's pilot, (R, K, M, M)."""
        rus, ues, antennas, _ = self.covariances.shape
        used, places = np.unique(self.pilots, return_inverse=True)
        on_pilot = (used[:, None] == self.pilots) & (self.pilots != NONE)
        sums = (on_pilot @ self.covariances.reshape(rus, ues, -1)).reshape(
            rus, -1, antennas, antennas
        )
        diagonal(sums)[:] += 1 / self.pilot_count
        observed: Array = sums[:, places]
        return observed
