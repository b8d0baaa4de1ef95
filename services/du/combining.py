"""A DU's part in each kind of combiner: from its RUs' reports to every UE's combiner."""

from dataclasses import dataclass, field, replace

import numpy as np

from cfran.common.arrays import Array, energy, power
from cfran.common.kernels.cluster_weights import SparseClusters
from cfran.common.kernels.partial_channels import PartialChannels
from cfran.common.kernels.residual_powers import residual_powers
from cfran.common.phy.cluster_combining import cluster_weights, edge_sinrs, interference_matrix
from cfran.common.phy.clusters import NONE
from cfran.common.phy.local_combining import local_gains
from cfran.common.phy.nominal_gains import known_gains, residual_interference
from cfran.common.phy.processors import Processors
from cfran.common.phy.quantisation import quantisation_noise
from cfran.common.policies.combiners import ClusterCombiner, GramCombiner
from cfran.common.policies.plan import SchemePlan
from cfran.common.policies.table import checked
from cfran.common.wire.peers import present
from cfran.proto import messages as m


@dataclass(frozen=True)
class DuSide:
    """What a DU knows under one scheme, in all slots of a frame."""

    processors: Processors
    sparse: SparseClusters | None
    tuning: m.DuTuning
    backgrounds: list[m.Background] = field(default_factory=list)  # by RU, with rejection
    averages: list[list[Array]] = field(default_factory=list)  # by block, from LSFD's warm-up

    @property
    def bits(self) -> Array | None:
        """(edges,), with a capacity."""
        return self.tuning.widths

    def bits_of(self, edges: slice) -> Array | None:
        return None if self.bits is None else self.bits[edges]


@dataclass(frozen=True)
class Combination:
    """Every UE's combiner, of norm 1: weights for the RUs' vectors, or the vectors themselves."""

    precision: np.dtype  # of the real numbers that are sent
    shares: Array  # (B, edges): ‖vℓₖ‖²
    weights: Array | None = None  # (B, edges)
    vectors: Array | None = None  # (B, M, edges)
    # The two parts of the nominal gains, if they were asked for.
    known_gains: Array | None = None  # (B, pairs)
    residual_interference: Array | None = None  # (B, u, K), with rejection


def combine(plan: SchemePlan, side: DuSide, reports: list[m.Report], nominal: bool) -> Combination:
    """From reports in the order of the DU's RUs. `nominal` asks for the nominal gains too."""
    if isinstance(plan.combiner, ClusterCombiner | GramCombiner):
        return _cluster_combiner(plan.scheme.combiner, plan.combiner, side, reports, nominal)
    return _local_combiner(plan, side, reports, nominal)


def _local_combiner(
    plan: SchemePlan, side: DuSide, reports: list[m.Report], nominal: bool
) -> Combination:
    """The RUs have made the vectors, and the DU weighs them."""
    processors = side.processors
    norms = np.concatenate([present(report.norms) for report in reports], axis=1)
    if nominal or plan.weights == "slot":
        scalars = _scalars(reports)
    if plan.weights == "slot":
        weights = _best_weights(side, scalars, _noises(reports, norms, side.bits))
    elif plan.weights == "average":
        weights = np.ones(norms.shape, complex)
        for block, (signal, gram, noises) in zip(processors.blocks, side.averages, strict=False):
            is_edge = block.edges != NONE
            weights[:, block.edges[is_edge]] = cluster_weights(signal, gram.copy(), noises)[is_edge]
    else:
        weights = np.ones(norms.shape)
    weights = _with_unit_norm(processors, weights, norms)

    known = residual = None
    if nominal:
        known = _known_gains(side, scalars, weights)
        if plan.combiner.whitened:
            residuals = [present(report.residuals) for report in reports]
            residual = _residual_interference(side, weights, norms, residuals)
    sent = np.result_type(norms, np.complex64) if np.iscomplexobj(weights) else norms.dtype
    return Combination(
        norms.dtype, power(weights) * norms, weights.astype(sent), None, known, residual
    )


def _best_weights(side: DuSide, scalars: Array, noises: Array) -> Array:
    """(B, edges), from the scalars and the diagonal of D, (B, edges)."""
    if side.sparse:
        return side.sparse.cluster_weights(scalars, noises)
    weights = np.empty(noises.shape, complex)
    for block, g in side.processors.matrices(scalars):
        found = cluster_weights(g[..., 0], interference_matrix(g), noises[:, block.edges])
        is_edge = block.edges != NONE
        weights[:, block.edges[is_edge]] = found[:, is_edge]
    return weights


def _known_gains(side: DuSide, scalars: Array, weights: Array) -> Array:
    """(B, pairs), from the scalars and the weights, (B, edges)."""
    if side.sparse:
        return side.sparse.known_gains(scalars, weights)
    blocks = side.processors.matrices(scalars)
    found = [known_gains(weights[:, block.edges], g)[:, block.pairs != NONE] for block, g in blocks]
    return np.concatenate(found, axis=1)


def _residual_interference(
    side: DuSide, weights: Array, norms: Array, residuals: list[Array]
) -> Array:
    """(B, u, K), from each edge's weight and ‖v‖², and each RU's vᴴEv."""
    processors, ues = side.processors, len(present(side.backgrounds[0].gains))
    total = np.zeros((len(norms), len(processors.ues), ues))
    for edges, told, own in zip(processors.edges_of, side.backgrounds, residuals, strict=True):
        total[:, processors.edge_ues[edges]] += residual_interference(
            weights[:, edges], norms[:, edges], present(told.gains), present(told.sounded), own
        )
    return total


def _with_unit_norm(processors: Processors, weights: Array, norms: Array) -> Array:
    """Scales the weights (B, edges), so that each UE's whole vector has the norm 1."""
    squares = processors.over_clusters(np.add, power(weights) * norms)
    squares[squares == 0] = 1
    scaled: Array = weights / np.sqrt(squares)[:, processors.edge_ues]
    return scaled


def _scalars(reports: list[m.Report]) -> Array:
    return Processors.joined([present(report.scalars) for report in reports])


def _noises(reports: list[m.Report], norms: Array, bits: Array | None) -> Array:
    """The diagonal of D, (B, edges): σ²‖v‖² or vᴴZv, and the quantiser's noise."""
    if reports[0].noises is None:
        sizes = [present(report.norms).shape[1] for report in reports]
        noises: Array = np.array([report.noise for report in reports]).repeat(sizes) * norms
    else:
        noises = np.concatenate([present(each.noises) for each in reports], axis=1, dtype=float)
    if bits is not None:
        signals = np.concatenate([energy(present(each.scalars)) for each in reports], axis=1)
        noises += quantisation_noise(bits, signals, noises)
    return noises


def with_averages(side: DuSide, reports: list[m.Report]) -> DuSide:
    """In LSFD's warm-up: adds these slots to the sums of a, GGᴴ and D."""
    norms = np.concatenate([present(report.norms) for report in reports], axis=1)
    noises = _noises(reports, norms, side.bits)
    sums = [
        [term.sum(axis=0) for term in (g[..., 0], interference_matrix(g), noises[:, block.edges])]
        for block, g in side.processors.matrices(_scalars(reports))
    ]
    for now, before in zip(sums, side.averages, strict=False):
        now[:] = map(np.add, before, now)
    return replace(side, averages=sums)


def sinrs_alone(side: DuSide, reports: list[m.Report]) -> Array:
    """Each edge's nominal SINR by itself, (B, edges), from which its bits are chosen."""
    norms = np.concatenate([present(report.norms) for report in reports], axis=1)
    noises, sinrs = _noises(reports, norms, None), np.zeros(norms.shape)
    for block, g in side.processors.matrices(_scalars(reports)):
        is_edge = block.edges != NONE
        sinrs[:, block.edges[is_edge]] = edge_sinrs(g, noises[:, block.edges])[:, is_edge]
    return sinrs


def _cluster_combiner(
    name: str,
    combiner: ClusterCombiner | GramCombiner,
    side: DuSide,
    reports: list[m.Report],
    nominal: bool,
) -> Combination:
    """The RUs have sent their estimates, and the DU makes the vectors."""
    processors, estimates = side.processors, [present(report.estimates) for report in reports]
    noises = np.array([report.noise for report in reports])

    def filtered(ru: int, columns: Array) -> Array:
        """Through the RU's whitening, which is Hermitian, and so serves both ways."""
        columns = np.ascontiguousarray(columns, complex)
        if combiner.whitened:
            columns = side.backgrounds[ru].whitening @ columns
        elif isinstance(combiner, GramCombiner) and combiner.weighted:
            columns = columns * noises[ru] ** -0.5
        return columns

    seen = [filtered(ru, each) for ru, each in enumerate(estimates)]
    found = _cluster_vectors(name, combiner, processors, seen, noises)
    by_ru = [filtered(ru, found[..., edges]) for ru, edges in enumerate(processors.edges_of)]
    vectors = np.concatenate(by_ru, axis=-1)
    norms = energy(vectors, axis=1)
    weights = _with_unit_norm(processors, np.ones(norms.shape), norms)

    known = residual = None
    if nominal:
        known = _known_gains(
            side, Processors.joined(list(map(local_gains, by_ru, estimates))), weights
        )
        if combiner.whitened:
            errors = [present(told.residuals) for told in side.backgrounds]
            residuals = list(map(residual_powers, by_ru, errors))
            residual = _residual_interference(side, weights, norms, residuals)
    vectors = (vectors * weights[:, None]).astype(estimates[0].dtype)
    return Combination(vectors.real.dtype, norms * weights**2, None, vectors, known, residual)


def _cluster_vectors(
    name: str,
    combiner: ClusterCombiner | GramCombiner,
    processors: Processors,
    blocks: list[Array],
    noises: Array,
) -> Array:
    """(B, M, edges), of any length, from each RU's estimates (B, M, U)."""
    slots, antennas, _ = blocks[0].shape
    grams = [local_gains(block, block).reshape(slots, -1).T.copy() for block in blocks]
    vectors = np.empty((slots, antennas, len(processors.edge_rus)), complex)
    for cluster in processors.clusters:
        own = [blocks[ru] for ru in cluster.rus], [grams[ru] for ru in cluster.rus]
        channels = PartialChannels(*own, cluster.columns, len(cluster.known))
        if isinstance(combiner, GramCombiner):
            vector = channels.times(combiner.mix(channels))
        else:
            noise = noises[cluster.rus].repeat(antennas)
            vector = checked(combiner.vector(channels.stacked(), noise), (slots, len(noise)), name)
        vectors[..., cluster.edges] = vector.reshape(slots, -1, antennas).mT
    return vectors
