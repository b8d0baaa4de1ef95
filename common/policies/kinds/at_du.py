"""A cluster combiner: RUs report their estimates, and the DU answers with the vectors."""

from dataclasses import replace

import numpy as np

from cfran.common.arrays import Array, energy, hermitian, power, quadratic_forms
from cfran.common.phy.cluster_combining import PartialChannels
from cfran.common.policies.combiners import ClusterCombiner, GramCombiner
from cfran.common.policies.kinds.base import (
    Combination,
    DuSide,
    Kind,
    LocalVectors,
    RuSide,
    residual_interference_of,
)
from cfran.common.policies.table import checked
from cfran.proto import messages as m


class AtDu(Kind):
    uplink_kind, downlink_kind = "estimates", "vectors"

    def __init__(self, name: str, combiner: ClusterCombiner | GramCombiner) -> None:
        self._name, self._combiner, self.whitened = name, combiner, combiner.whitened

    def prepare(
        self, side: RuSide, estimates: Array, dtype: np.dtype, nominal: bool
    ) -> LocalVectors:
        sent = estimates.astype(dtype)
        reports = [m.Report(side.ru, du, side.noise, estimates=sent) for du in side.columns]
        return LocalVectors(np.zeros_like(sent), np.ones(sent.shape[::2], sent.real.dtype), reports)

    def describe(self, side: RuSide, du: int, nominal: bool) -> m.Background:
        residuals = side.unknown.residuals if nominal and side.unknown else None
        described = super().describe(side, du, nominal)
        return replace(described, residuals=residuals, whitening=side.whitening)

    def combine(self, side: DuSide, reports: list[m.Report], nominal: bool) -> Combination:
        processors = side.processors
        estimates = [np.asarray(report.estimates) for report in reports]
        noises = np.array([report.noise for report in reports])
        seen = [self._filtered(side, ru, noises, each) for ru, each in enumerate(estimates)]
        found = self._vectors(side, seen, noises)
        by_ru = [
            self._filtered(side, ru, noises, found[..., edges])
            for ru, edges in enumerate(processors.edges_of)
        ]
        vectors = np.concatenate(by_ru, axis=-1)
        norms = energy(vectors, axis=1)
        squares = processors.over_clusters(np.add, norms)
        squares[squares == 0] = 1
        weights = squares[:, processors.edge_ues] ** -0.5

        gains = spill = None
        if nominal:
            scalars = [hermitian(v) @ h for v, h in zip(by_ru, estimates, strict=True)]
            heard = np.concatenate([g.sum(axis=1) for _, g in processors.matrices(scalars)], axis=1)
            gains = power(heard) / squares[:, processors.pairs[0]]
        if nominal and self.whitened:
            forms = [
                quadratic_forms(v, np.asarray(background.residuals))
                for v, background in zip(by_ru, side.backgrounds, strict=True)
            ]
            spill = residual_interference_of(side, forms, norms, weights)
        vectors = (vectors * weights[:, None]).astype(estimates[0].dtype)
        return Combination(vectors.real.dtype, norms * weights**2, None, vectors, gains, spill)

    def _filtered(self, side: DuSide, ru: int, noises: Array, columns: Array) -> Array:
        """Columns (B, M, n) through the RU's whitening, which is Hermitian: it serves both ways."""
        columns = np.ascontiguousarray(columns, complex)
        if self.whitened:
            columns = side.backgrounds[ru].whitening @ columns
        elif isinstance(self._combiner, GramCombiner) and self._combiner.weighted:
            columns = columns * noises[ru] ** -0.5
        return columns

    def _vectors(self, side: DuSide, blocks: list[Array], noises: Array) -> Array:
        """(B, M, edges), of any length."""
        combiner, (slots, antennas, _) = self._combiner, blocks[0].shape
        grams = [(hermitian(block) @ block).reshape(slots, -1).T.copy() for block in blocks]
        vectors = np.empty((slots, antennas, len(side.processors.edge_rus)), complex)
        for cluster in side.processors.clusters:
            own = [blocks[ru] for ru in cluster.rus], [grams[ru] for ru in cluster.rus]
            channels = PartialChannels(*own, cluster.columns, len(cluster.known))
            if isinstance(combiner, GramCombiner):
                vector = channels.times(combiner.mix(channels))
            else:
                noise = noises[cluster.rus].repeat(antennas)
                vector = combiner.vector(channels.stacked(), noise)
                vector = checked(vector, (slots, len(noise)), self._name)
            vectors[..., cluster.edges] = vector.reshape(slots, -1, antennas).mT
        return vectors
