"""One logical RU in one topology: whom it serves, and what follows from that and its gains."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cfran.common.arrays import Array
from cfran.common.phy.clusters import NONE, is_audible
from cfran.common.phy.interference import OTHERS_PER_PILOT, ErrorCovariance
from cfran.common.policies.kinds.base import RuSide
from cfran.proto import messages as m


@dataclass(frozen=True)
class Knowledge:
    """What an estimator has learned. Without filters, an estimate is the pilot's match as it is."""

    filters: Array | None = None  # (U, M, M)
    unknown: ErrorCovariance | None = None  # only where a scheme rejects interference


@dataclass(frozen=True)
class RadioUnit:
    settings: m.Settings
    rus: int  # in the whole network
    gains: Array  # (K,), of the active UEs
    assignment: m.RuAssignment

    @property
    def index(self) -> int:
        return self.assignment.ru

    @property
    def ues(self) -> Array:
        return self.assignment.ues

    @cached_property
    def served(self) -> Array:
        """The UEs that any RU serves."""
        return np.flatnonzero(self.assignment.pilots != NONE)

    @cached_property
    def unserved_ues(self) -> Array:
        """Those of them that this one does not."""
        return np.setdiff1d(self.served, self.ues, assume_unique=True)

    @cached_property
    def others(self) -> Array:
        """The strongest audible unserved_ues, whom a covariance estimator sounds too."""
        settings, gains = self.settings, self.gains[self.unserved_ues]
        strongest = np.argsort(-gains, kind="stable")[: OTHERS_PER_PILOT * settings.pilots]
        audible = is_audible(gains[strongest], settings.antennas, settings.threshold)
        others: Array = self.unserved_ues[strongest[audible]]
        return others

    def ids(self, ues: Array) -> Array:
        """Who these UEs are beyond this frame."""
        return ues if self.assignment.ids is None else self.assignment.ids[ues]

    @cached_property
    def columns(self) -> dict[int, Array]:
        """For each DU, which of this RU's UEs have their processor there."""
        dus = self.assignment.dus
        return {du: np.flatnonzero(dus == du) for du in np.unique(dus).tolist()}

    def on_pilots(self, ues: Array) -> Array:
        """The summed gain of these UEs on each pilot, and the noise after pilot matching, (τ,)."""
        count = self.settings.pilots
        sums: Array = np.bincount(self.assignment.pilots[ues], self.gains[ues], count) + 1 / count
        return sums

    def estimate(self, knowledge: Knowledge, pilot_field: Array) -> Array:
        """Pilot matching on (B, M, τ), then the estimator's filter: (B, M, U)."""
        matched = pilot_field.transpose(2, 0, 1)[self.assignment.pilots[self.ues]].astype(complex)
        matched *= self.settings.pilots**-0.5
        filtered = matched if knowledge.filters is None else matched @ knowledge.filters.mT
        return filtered.transpose(1, 2, 0)

    def side(self, unknown: ErrorCovariance | None, tuning: m.RuTuning) -> RuSide:
        """What a combiner works with. One that rejects interference is given what is `unknown`."""
        ul_powers = tuning.ul_powers
        powers = np.ones(len(self.gains)) if ul_powers is None else ul_powers.astype(float)
        return RuSide(
            ru=self.index,
            columns=self.columns,
            gains=self.gains[self.ues],
            budget=self.settings.ru_limit or len(self.served) / self.rus,
            noise=1.0 if unknown else 1 + float((self.gains * powers)[self.unserved_ues].sum()),
            amplitudes=None if ul_powers is None else np.sqrt(powers[self.ues]),
            unknown=unknown,
            whitening=unknown.whitening(powers) if unknown else None,
            widths=tuning.widths,
        )
