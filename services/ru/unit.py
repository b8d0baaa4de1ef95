"""One logical RU in one topology: what it has learned, and its part in the current step."""

import numpy as np

from cfran.common.arrays import Array, energy, hermitian, unit
from cfran.common.radio import block_float
from cfran.common.radio.clusters import NONE
from cfran.common.radio.hopping import hops
from cfran.common.schemes.combiners import COMBINERS, LocalCombiner, LocalPrecoder
from cfran.common.schemes.estimators import Sounding
from cfran.common.schemes.local import proportional_powers
from cfran.common.schemes.table import checked
from cfran.common.wire import messages as m
from cfran.common.wire.peers import present


class RadioUnit:
    def __init__(
        self, settings: m.Settings, rus: int, gains: Array, assignment: m.RuAssignment
    ) -> None:
        self.settings, self.index = settings, assignment.ru
        self._gains = gains[assignment.ues]
        self._pilots = assignment.pilots[assignment.ues]
        self.subcarriers = hops(settings.srs_subcarriers, assignment.squares, assignment.symbols)
        # For each DU, which of this RU's UEs have their processor there.
        self.columns = {
            du: np.flatnonzero(assignment.dus == du) for du in np.unique(assignment.dus).tolist()
        }

        strangers = assignment.pilots != NONE
        self._power_budget = int(strangers.sum()) / rus
        strangers[assignment.ues] = False
        self._noise = 1 + float(gains[strangers].sum())  # the paper's σ²
        on_pilots = np.bincount(assignment.pilots[strangers], gains[strangers], settings.pilots)
        self._contamination = on_pilots[self._pilots] + 1 / settings.pilots

        self.filters: dict[str, Array] = {}  # by estimator

    def sounding(self, samples: Array) -> Sounding:
        samples.flags.writeable = False
        return Sounding(samples, self._gains, self._contamination, self.settings.outlier_weight)

    def estimate(self, csi: str, pilot_field: Array) -> Array:
        """Pilot matching on (B, M, τ), then the estimator's filter: (B, M, U)."""
        matched = pilot_field.transpose(2, 0, 1)[self._pilots].astype(complex)
        matched *= self.settings.pilots**-0.5
        filtered = matched @ self.filters[csi].mT if csi in self.filters else matched
        return filtered.transpose(1, 2, 0)

    def begin(self, combiner_name: str, estimates: Array, dtype: np.dtype[np.generic]) -> None:
        """Starts a step: does all that the combiner does at the RU.

        The algebra is in double precision; what is kept and sent has the samples' `dtype`.
        """
        combiner = COMBINERS[combiner_name]
        estimates = np.ascontiguousarray(estimates, complex)
        slots, _, ues = estimates.shape
        self._vectors = np.zeros(estimates.shape, dtype)
        self._weights = np.ones((slots, ues), dtype)
        self._powers = np.zeros((slots, ues), self._weights.real.dtype)
        self._data = np.zeros((slots, ues, self.settings.payload_symbols), dtype)
        self.reports: dict[int, m.Report] = {}  # by DU

        if isinstance(combiner, LocalCombiner):
            vectors = checked(
                combiner.vectors(estimates, self._noise), estimates.shape, combiner_name
            )
            self._vectors[:] = vectors
            scalars = (hermitian(vectors) @ estimates).astype(dtype)
            norms = energy(self._vectors, axis=1)
            for du, own in self.columns.items():
                self.reports[du] = m.Report(
                    self.index, du, self._noise, scalars.take(own, 1), norms.take(own, 1)
                )
        elif isinstance(combiner, LocalPrecoder):
            vectors = checked(
                combiner.vectors(estimates, self._gains), estimates.shape, combiner_name
            )
            self._vectors[:] = unit(vectors, axis=1)
            active = energy(vectors, axis=1) > 0
            self._powers[:] = proportional_powers(self._gains, active, self._power_budget)
        else:
            sent = estimates.astype(dtype)
            for du in self.columns:
                self.reports[du] = m.Report(self.index, du, self._noise, estimates=sent)

    def steer(self, steering: m.Steering) -> None:
        own = self.columns[steering.du]
        self._powers[:, own] = steering.powers
        if steering.vectors is None:
            self._weights[:, own] = present(steering.weights)
        else:
            self._vectors[..., own] = steering.vectors

    def load(self, data: m.Symbols) -> None:
        bits, count = self.settings.payload_bits, self.settings.payload_symbols
        self._data[:, self.columns[data.du]] = block_float.unpack(data.samples, bits, count)

    def soft_symbols(self, du: int, received: Array) -> m.Symbols:
        """What the vectors of a DU's UEs make of the antenna signals (B, M, T)."""
        soft = hermitian(self._vectors[..., self.columns[du]]) @ received
        return m.Symbols(self.index, du, block_float.pack(soft, self.settings.payload_bits))

    def beams(self) -> m.Beams:
        vectors = self._vectors * self._weights[:, None]
        if not self.settings.payload_symbols:
            return m.Beams(self.index, vectors, self._powers)
        signal = (vectors * np.sqrt(self._powers)[:, None]) @ self._data
        return m.Beams(self.index, vectors, self._powers, signal)
