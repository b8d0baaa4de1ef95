"""A local combiner: RUs make the vectors and report scalars, and the DU answers with weights."""

from dataclasses import replace

import numpy as np

from cfran.common.arrays import Array, diagonal, energy, hermitian, power, quadratic_forms
from cfran.common.phy.cluster_combining import best_weights, interference
from cfran.common.phy.quantisation import distortion, row_bytes, side_bits
from cfran.common.policies.combiners import LocalCombiner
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


class AtRu(Kind):
    quantisable = True
    uplink_kind, downlink_kind = "scalars", "weights"

    def __init__(self, name: str, combiner: LocalCombiner) -> None:
        self._name, self._vectors, self._weights = name, combiner.vectors, combiner.weights
        self.whitened, self.needs_warmup = combiner.whitened, combiner.weights == "average"

    def prepare(
        self, side: RuSide, estimates: Array, dtype: np.dtype, nominal: bool
    ) -> LocalVectors:
        seen = estimates if side.whitening is None else side.whitening @ estimates
        vectors = checked(self._vectors(seen, side.noise), seen.shape, self._name)
        if side.widths is not None:
            vectors = vectors * (side.widths > 0)
        sends_scalars = nominal or self._weights == "slot"
        if sends_scalars or self._weights == "own":
            scalars = hermitian(vectors) @ seen
        if self._weights == "own":  # put into the vector, a weight need not be sent at all
            weights = _own_weights(scalars, side.noise * energy(vectors, axis=1), side.widths)
            vectors, scalars = vectors * weights[:, None], scalars * weights[..., None].conj()

        real = np.finfo(dtype).dtype
        values = {"scalars": scalars.astype(dtype)} if sends_scalars else {}
        if side.whitening is not None and side.unknown:
            if sends_scalars:
                values["noises"] = energy(vectors, axis=1).astype(real)
            vectors = side.whitening @ vectors
            if nominal:
                values["residuals"] = quadratic_forms(vectors, side.unknown.residuals).astype(real)
        vectors = vectors.astype(dtype)
        values["norms"] = energy(vectors, axis=1)
        noise = side.noise if sends_scalars and not self.whitened else 0.0
        reports = [
            m.Report(
                side.ru, du, noise, **{name: each.take(own, 1) for name, each in values.items()}
            )
            for du, own in side.columns.items()
        ]
        return LocalVectors(vectors, np.ones_like(values["norms"]), reports)

    def average(self, side: DuSide, reports: list[m.Report]) -> DuSide:
        """The sums of a, GGᴴ and D."""
        noises, scalars = (
            _noises(reports, side.widths),
            [np.asarray(report.scalars) for report in reports],
        )
        sums = [
            [term.sum(axis=0) for term in (g[..., 0], interference(g), noises[:, cluster.edges])]
            for cluster, g in side.processors.matrices(scalars)
        ]
        for now, before in zip(sums, side.averages, strict=False):
            now[:] = map(np.add, before, now)
        return replace(side, averages=sums)

    def combine(self, side: DuSide, reports: list[m.Report], nominal: bool) -> Combination:
        processors = side.processors
        norms = np.concatenate([np.asarray(report.norms) for report in reports], axis=1)
        weights = np.ones(norms.shape, complex if self._weights in ("slot", "average") else float)
        for place, (signal, gram, noise) in enumerate(side.averages):
            weights[:, processors.clusters[place].edges] = best_weights(signal, gram.copy(), noise)
        heard = None
        if nominal or self._weights == "slot":
            noises = _noises(reports, side.widths) if self._weights == "slot" else None
            scalars = [np.asarray(report.scalars) for report in reports]
            weights, heard = _weigh(side, scalars, noises, weights, nominal)

        squares = processors.over_clusters(np.add, power(weights) * norms)
        squares[squares == 0] = 1
        weights /= np.sqrt(squares)[:, processors.edge_ues]
        gains = spill = None
        if heard is not None:
            gains = heard / squares[:, processors.pairs[0]]
        if nominal and self.whitened:
            spill = residual_interference_of(
                side, [np.asarray(each.residuals) for each in reports], norms, weights
            )
        sent = np.result_type(norms, np.complex64) if np.iscomplexobj(weights) else norms.dtype
        return Combination(
            norms.dtype, power(weights) * norms, weights.astype(sent), None, gains, spill
        )

    def side_bytes(self, widths: Array, nominal: bool, ues: int, sounded: int) -> Array:
        up = np.full(len(widths), 4)  # the norm
        if nominal or self._weights == "slot":
            up += row_bytes(ues, side_bits(widths)) + 4 * self.whitened
        if nominal and self.whitened:
            up += row_bytes(-(-sounded // 2), side_bits(widths))
        weight = 8 if self._weights in ("slot", "average") else 4
        return np.asarray(np.maximum(up, weight + 4))  # down go a weight and at most a power

    def edge_sinrs(self, side: DuSide, reports: list[m.Report]) -> Array:
        noises = _noises(reports, None)
        sinrs = np.zeros(noises.shape)
        for cluster, g in side.processors.matrices([np.asarray(each.scalars) for each in reports]):
            disturbance = energy(g[..., 1:]) + noises[:, cluster.edges]
            sinrs[:, cluster.edges] = power(g[..., 0]) / np.where(disturbance > 0, disturbance, 1)
        return sinrs


def _weigh(
    side: DuSide, scalars: list[Array], noises: Array | None, weights: Array, nominal: bool
) -> tuple[Array, Array | None]:
    """The best weights for `noises`, or else those given; and if `nominal`, |wᴴG|², (B, pairs)."""
    if overlaps := side.overlaps:
        joined = overlaps.joined(scalars)
        weights = weights if noises is None else overlaps.best_weights(joined, noises)
        return weights, overlaps.gains(joined, weights) if nominal else None
    heard = []
    for cluster, g in side.processors.matrices(scalars):
        edges = cluster.edges
        if noises is not None:
            weights[:, edges] = best_weights(g[..., 0], interference(g), noises[:, edges])
        heard.append((weights[:, None, edges].conj() @ g)[:, 0])
    return weights, power(np.concatenate(heard, axis=1)) if nominal else None


def _own_weights(scalars: Array, noises: Array, widths: Array | None) -> Array:
    """w = a/(Σ|g|² + σ²‖v‖²), (B, U), the sum being over the RU's other UEs."""
    others = power(scalars)
    diagonal(others)[:] = 0
    disturbance = others.sum(axis=-1) + noises
    if widths is not None:
        disturbance += distortion(widths) * (disturbance + power(diagonal(scalars)))
    weights: Array = diagonal(scalars) / np.where(disturbance > 0, disturbance, 1)
    return weights


def _noises(reports: list[m.Report], widths: Array | None) -> Array:
    """The diagonal of D, (B, edges): σ²‖v‖² or vᴴZv, and the quantiser's share of the stream."""
    by_ru = [
        report.noise * np.asarray(report.norms, float) if report.noises is None else report.noises
        for report in reports
    ]
    noises = np.concatenate(by_ru, axis=1, dtype=float)
    if widths is not None:
        signals = np.concatenate([energy(np.asarray(each.scalars)) for each in reports], axis=1)
        noises += distortion(widths) * (noises + signals)
    return noises
