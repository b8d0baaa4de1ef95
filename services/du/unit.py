"""One logical DU in one topology: the cluster processors of its UEs."""

from dataclasses import dataclass

import numpy as np

from cfran.common.arrays import Array, power, unit
from cfran.common.radio import block_float
from cfran.common.radio.clusters import NONE
from cfran.common.schemes.cluster import best_weights, interference
from cfran.common.schemes.combiners import COMBINERS, ClusterCombiner, LocalCombiner
from cfran.common.schemes.table import checked
from cfran.common.wire import messages as m
from cfran.common.wire.peers import present


@dataclass(frozen=True)
class Cluster:
    """Where one UE's values lie among the DU's.

    known     the UEs of the cluster's RUs, its own first
    edges     (C,), its places among the DU's edges, which run RU by RU
    columns   (C, known): each known UE's place among each RU's UEs, NONE where it is not one
    scalars   (C, known): the same among all scalars reported, NONE being a 0 put at their end
    """

    known: Array
    edges: Array
    columns: Array
    scalars: Array


class DistributedUnit:
    def __init__(self, settings: m.Settings, assignment: m.DuAssignment) -> None:
        self.settings, self.index, self.ues = settings, assignment.du, assignment.ues
        self.rus: list[int] = assignment.rus.tolist()
        members = assignment.members
        # Each edge's RU and UE, as places in self.rus and self.ues.
        self._edge_rus, places = np.nonzero(np.isin(members, self.ues))
        self._edge_ues = np.searchsorted(self.ues, members[self._edge_rus, places])
        borders = np.searchsorted(self._edge_rus, np.arange(len(self.rus) + 1))
        self._edges_of = dict(zip(self.rus, map(slice, borders, borders[1:]), strict=True))

        widths = (members != NONE).sum(axis=1)[self._edge_rus]
        starts = widths.cumsum() - widths
        self.clusters = []
        for place, ue in enumerate(self.ues):
            edges = np.flatnonzero(self._edge_ues == place)
            served = members[self._edge_rus[edges]]
            known = np.concatenate([[ue], np.setdiff1d(served, [ue, NONE])])
            match = served[:, None] == known[:, None]
            columns = np.where(match.any(axis=-1), match.argmax(axis=-1), NONE)
            scalars = np.where(columns == NONE, NONE, starts[edges, None] + columns)
            self.clusters.append(Cluster(known, edges, columns, scalars))

        # By scheme and cluster: the sums of a, GGᴴ and D over the warm-up.
        self._sums: dict[tuple[int, int], list[Array]] = {}

    def coupling(self) -> m.Coupling:
        """The pairs of UEs that `combine` gives nominal gains for."""
        heard = [cluster.known for cluster in self.clusters]
        ues = self.ues.repeat([len(known) for known in heard])
        return m.Coupling(self.index, ues, np.concatenate(heard, dtype=ues.dtype))

    def warm_up(self, step: m.Step, reports: list[m.Report]) -> None:
        scalars, _, noise = self._join(reports)
        for place, cluster in enumerate(self.clusters):
            own = scalars.take(cluster.scalars, axis=1)
            terms = own[..., 0], interference(own), noise[:, cluster.edges]
            before = self._sums.get((step.scheme, place), [0, 0, 0])
            self._sums[step.scheme, place] = [
                total + term.sum(axis=0) for total, term in zip(before, terms, strict=True)
            ]

    def combine(self, step: m.Step, reports: list[m.Report]) -> Array:
        """Makes every UE's combiner from reports in the order of `rus`.

        Returns the power of each known UE in each combiner, (B, pairs).
        """
        name = self.settings.schemes[step.scheme].combiner
        combiner = COMBINERS[name]
        self._vectors: Array | None = None
        sample = present(
            reports[0].scalars if reports[0].estimates is None else reports[0].estimates
        )
        self._weights = np.ones((step.slots, len(self._edge_rus)), sample.dtype)
        if isinstance(combiner, ClusterCombiner):
            gains = self._make_vectors(name, combiner, reports)
        elif isinstance(combiner, LocalCombiner):
            gains = self._make_weights(step, combiner, reports)
        return power(np.concatenate(gains, axis=1)).astype(sample.real.dtype)

    def _join(self, reports: list[m.Report]) -> tuple[Array, Array, Array]:
        """All scalars in one row for each slot; and each edge's ‖v‖² and σ²‖v‖², (B, edges)."""
        norms = np.concatenate([present(report.norms) for report in reports], axis=1, dtype=float)
        rows = [present(report.scalars).reshape(len(norms), -1) for report in reports]
        scalars = np.concatenate([*rows, np.zeros((len(norms), 1))], axis=1, dtype=complex)
        noise = np.array([report.noise for report in reports])[self._edge_rus]
        return scalars, norms, noise * norms

    def _make_weights(
        self, step: m.Step, combiner: LocalCombiner, reports: list[m.Report]
    ) -> list[Array]:
        scalars, norms, noise = self._join(reports)
        gains = []
        for place, cluster in enumerate(self.clusters):
            own = scalars.take(cluster.scalars, axis=1)
            if combiner.weights == "slot":
                weights = best_weights(own[..., 0], interference(own), noise[:, cluster.edges])
            elif combiner.weights == "average":
                signal, gram, mean_noise = self._sums[step.scheme, place]
                weights = best_weights(signal, gram.copy(), mean_noise)
            else:
                weights = np.ones(len(cluster.edges))
            length = np.sqrt(np.vecdot(power(weights), norms[:, cluster.edges]))
            weights = weights / np.where(length > 0, length, 1)[:, None]
            self._weights[:, cluster.edges] = weights
            gains.append((weights.conj()[:, None] @ own)[:, 0])
        return gains

    def _make_vectors(
        self, name: str, combiner: ClusterCombiner, reports: list[m.Report]
    ) -> list[Array]:
        slots, antennas = len(self._weights), self.settings.antennas
        self._vectors = np.zeros((slots, antennas, len(self._edge_rus)), self._weights.dtype)
        gains = []
        for cluster in self.clusters:
            own = [reports[ru] for ru in self._edge_rus[cluster.edges]]
            blocks = [
                present(report.estimates)[..., columns] * (columns != NONE)
                for report, columns in zip(own, cluster.columns, strict=True)
            ]
            estimates = np.ascontiguousarray(np.concatenate(blocks, axis=1), complex)
            noise = np.repeat([report.noise for report in own], antennas)
            vector = unit(checked(combiner.vector(estimates, noise), estimates.shape[:2], name))
            self._vectors[..., cluster.edges] = vector.reshape(slots, -1, antennas).mT
            gains.append((vector.conj()[:, None] @ estimates)[:, 0])
        return gains

    def steerings(self, powers: Array) -> list[m.Steering]:
        """What each RU needs for its beams, given the UEs' downlink powers (B, UEs)."""
        powers = powers.astype(self._weights.real.dtype)[:, self._edge_ues]
        return [
            m.Steering(ru, self.index, powers[:, edges], weights=self._weights[:, edges])
            if self._vectors is None
            else m.Steering(ru, self.index, powers[:, edges], vectors=self._vectors[..., edges])
            for ru, edges in self._edges_of.items()
        ]

    def downlink_symbols(self, data: Array) -> list[m.Symbols]:
        """Each RU gets the data (B, UEs, T) of the UEs that it serves."""
        packed = block_float.pack(data, self.settings.payload_bits)
        return [
            m.Symbols(ru, self.index, packed[:, self._edge_ues[edges]])
            for ru, edges in self._edges_of.items()
        ]

    def uplink_symbols(self, soft: list[m.Symbols]) -> Array:
        """Finishes the combining of the RUs' soft symbols: (B, UEs, T)."""
        bits, count = self.settings.payload_bits, self.settings.payload_symbols
        combined = np.zeros((len(self._weights), len(self.ues), count), self._weights.dtype)
        for part in soft:
            edges = self._edges_of[part.ru]
            symbols = block_float.unpack(part.samples, bits, count)
            combined[:, self._edge_ues[edges]] += self._weights[:, edges, None].conj() * symbols
        return combined
