"""A DU's part in each kind of combiner: from its RUs' reports to every UE's combiner."""

from dataclasses import dataclass, field

import numpy as np

from cfran.common.arrays import Array, energy, power
from cfran.common.kernels.cluster_weights import SparseClusters
from cfran.common.kernels.partial_channels import PartialChannels
from cfran.common.kernels.residual_interference import residual_interference
from cfran.common.kernels.residual_powers import residual_powers
from cfran.common.phy.all_links import AllLinks
from cfran.common.phy.cluster_combining import (
    cluster_weights,
    edge_sinrs,
    interference_matrix,
    weighted_symbols,
)
from cfran.common.phy.clusters import NONE
from cfran.common.phy.local_combining import local_gains
from cfran.common.phy.nominal_gains import known_gains
from cfran.common.phy.processors import Processors
from cfran.common.phy.quantisation import quantisation_noise
from cfran.common.policies.combiners import (
    ClusterCombiner,
    DistributedCombiner,
    GramCombiner,
    needs_covariances,
)
from cfran.common.policies.plan import SchemePlan
from cfran.common.policies.table import checked
from cfran.common.wire.compare import same
from cfran.common.wire.peers import present
from cfran.proto import messages as m
from cfran.services.du.centralised import centralised_vectors


@dataclass(frozen=True)
class DuSide:
    """What a DU knows under one scheme, in all slots of a frame."""

    processors: Processors
    sparse: SparseClusters | None
    tuning: m.DuTuning
    backgrounds: list[m.Background] = field(default_factory=list)  # by RU, if covariances are used
    links: AllLinks | None = None  # for a centralised combiner
    sums: list[Array] = field(default_factory=list)  # during the warm-up
    weights: Array | None = None  # (edges,), from the warm-up

    @property
    def bits(self) -> Array | None:
        """(edges,), with a capacity."""
        return self.tuning.widths

    def bits_of(self, edges: slice) -> Array | None:
        return None if self.bits is None else self.bits[edges]


@dataclass(frozen=True)
class Combination:
    """Every UE's combiner: weights for the RUs' vectors, or the vectors themselves."""

    precision: np.dtype  # of the real numbers that are sent
    shares: Array | None  # (B, edges): ‖vℓₖ‖²
    weights: Array | None = None  # (B, edges), or (1, edges) for all slots
    vectors: Array | None = None  # (B, M, edges)
    lengths: Array | None = None  # (B, u), the norms that it had, if it has been scaled to 1
    # The two parts of the nominal gains, if they are needed. The second may hold both.
    known_gains: Array | None = None  # (B, pairs)
    residual_interference: Array | None = None  # (B, u, K), if covariances are used


# What the scheme before has found at one DU in this call, if any: its reports, scalars and weights.
Solved = list[tuple[list[m.Report], Array, Array]]


def combine(
    plan: SchemePlan, side: DuSide, step: m.Step, reports: list[m.Report], solved: Solved
) -> Combination:
    """From reports in the order of the DU's RUs."""
    if isinstance(plan.combiner, ClusterCombiner | GramCombiner):
        return _cluster_combiner(plan, plan.combiner, side, step, reports)
    if side.links:
        return _centralised_combiner(plan, side, step, reports)
    if not plan.needs_norms(step):
        return Combination(
            np.dtype(float), None, None if side.weights is None else side.weights[None]
        )
    return _local_combiner(plan, side, step, reports, solved)


def _local_combiner(
    plan: SchemePlan, side: DuSide, step: m.Step, reports: list[m.Report], solved: Solved
) -> Combination:
    """The RUs have made the vectors, and the DU weighs them."""
    norms, nominal = joined_norms(reports), plan.needs_nominal_gains(step)
    on_all_ues = isinstance(plan.combiner, DistributedCombiner) and plan.combiner.ues == "all"
    if plan.weights == "slot":
        scalars, weights = _scalars_and_weights(side, reports, norms, solved)
    elif side.weights is not None:
        weights = np.broadcast_to(side.weights, norms.shape)
    else:  # also in the probe for the bits, which comes before the warm-up
        weights = np.ones(norms.shape, complex if plan.averages_weights else float)
    weights, lengths = _scaled(plan, step, side.processors, weights, norms)

    known = residual = None
    if nominal and needs_covariances(plan.combiner):
        residuals = [present(report.residuals) for report in reports]
        residual = _residual_interference(side, weights, norms, residuals)
    if nominal and on_all_ues:
        residual = present(residual) + _gains_of_sounded(side, weights, reports)
    elif nominal:
        scalars = scalars if plan.weights == "slot" else joined_scalars(reports)
        known = _known_gains(side, scalars, weights)
    sent = np.result_type(norms, np.complex64) if np.iscomplexobj(weights) else norms.dtype
    shares = power(weights) * norms
    return Combination(norms.dtype, shares, weights.astype(sent), None, lengths, known, residual)


def _gains_of_sounded(side: DuSide, weights: Array, reports: list[m.Report]) -> Array:
    """|Σ_ℓ w*_ℓk·g_ℓkj|², (B, u, K), where each RU reports g of all the UEs that it has sounded."""
    processors, ues = side.processors, len(present(side.backgrounds[0].gains))
    sums = np.zeros((len(weights), len(processors.ues), ues), complex)
    for edges, told, report in zip(processors.edges_of, side.backgrounds, reports, strict=True):
        terms = weighted_symbols(weights[:, edges], present(report.scalars))
        sums[:, processors.edge_ues[edges, None], present(told.sounded)] += terms
    return power(sums)


def _scalars_and_weights(
    side: DuSide, reports: list[m.Report], norms: Array, solved: Solved
) -> tuple[Array, Array]:
    """Schemes that differ only in their DL powers send the same reports, and are solved once."""
    for earlier, scalars, weights in solved:
        if side.bits is None and same(earlier, reports):
            return scalars, weights
    scalars = joined_scalars(reports)
    weights = _best_weights(side, scalars, noises_of(reports, norms, side.bits))
    solved[:] = [(reports, scalars, weights)]
    return scalars, weights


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
    gains = np.array([present(told.gains) for told in side.backgrounds])
    sounded = [present(told.sounded) for told in side.backgrounds]
    return residual_interference(side.processors, weights, norms, gains, sounded, residuals)


def _scaled(
    plan: SchemePlan, step: m.Step, processors: Processors, weights: Array, norms: Array
) -> tuple[Array, Array | None]:
    """The weights (B, edges) that give each UE's whole vector the norm 1, and the norms (B, u) that
    it had. Under a frame rule, vectors stay as they are."""
    if not plan.scales_vectors(step):
        return weights, None
    squares = processors.over_clusters(np.add, power(weights) * norms)
    squares[squares == 0] = 1
    lengths = np.sqrt(squares)
    return weights / lengths[:, processors.edge_ues], lengths


def joined_norms(reports: list[m.Report]) -> Array:
    return np.concatenate([present(report.norms) for report in reports], axis=1)


def joined_scalars(reports: list[m.Report]) -> Array:
    return Processors.joined([present(report.scalars) for report in reports])


def noises_of(reports: list[m.Report], norms: Array, bits: Array | None) -> Array:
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


def sinrs_alone(side: DuSide, reports: list[m.Report]) -> Array:
    """Each edge's nominal SINR by itself, (B, edges), from which its bits are chosen."""
    norms = joined_norms(reports)
    noises, sinrs = noises_of(reports, norms, None), np.zeros(norms.shape)
    for block, g in side.processors.matrices(joined_scalars(reports)):
        is_edge = block.edges != NONE
        sinrs[:, block.edges[is_edge]] = edge_sinrs(g, noises[:, block.edges])[:, is_edge]
    return sinrs


def _centralised_combiner(
    plan: SchemePlan, side: DuSide, step: m.Step, reports: list[m.Report]
) -> Combination:
    """The RUs have sent their matched pilots, and the DU estimates and makes the vectors."""
    matched, processors = np.array([present(each.matched) for each in reports]), side.processors
    nominal, ul_powers = plan.needs_nominal_gains(step), side.tuning.ul_powers
    vectors, theta = centralised_vectors(
        plan, processors, present(side.links), ul_powers, matched, nominal
    )
    norms = energy(vectors, axis=1)
    weights, lengths = _scaled(plan, step, processors, np.ones(norms.shape), norms)
    vectors = (vectors * weights[:, None]).astype(matched.dtype)
    return Combination(vectors.real.dtype, norms * weights**2, None, vectors, lengths, None, theta)


def _cluster_combiner(
    plan: SchemePlan,
    combiner: ClusterCombiner | GramCombiner,
    side: DuSide,
    step: m.Step,
    reports: list[m.Report],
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
    found = _cluster_vectors(
        plan.scheme.combiner, combiner, processors, seen, noises, side.tuning.ul_powers
    )
    by_ru = [filtered(ru, found[..., edges]) for ru, edges in enumerate(processors.edges_of)]
    vectors = np.concatenate(by_ru, axis=-1)
    norms = energy(vectors, axis=1)
    weights, lengths = _scaled(plan, step, processors, np.ones(norms.shape), norms)

    known = residual = None
    if plan.needs_nominal_gains(step):
        known = _known_gains(
            side, Processors.joined(list(map(local_gains, by_ru, estimates))), weights
        )
        if combiner.whitened:
            errors = [present(told.residuals) for told in side.backgrounds]
            residuals = list(map(residual_powers, by_ru, errors))
            residual = _residual_interference(side, weights, norms, residuals)
    vectors = (vectors * weights[:, None]).astype(estimates[0].dtype)
    return Combination(
        vectors.real.dtype, norms * weights**2, None, vectors, lengths, known, residual
    )


def _cluster_vectors(
    name: str,
    combiner: ClusterCombiner | GramCombiner,
    processors: Processors,
    blocks: list[Array],
    noises: Array,
    ul_powers: Array | None,
) -> Array:
    """(B, M, edges), of any length, from each RU's estimates (B, M, U). It is 0 at the power 0."""
    slots, antennas, _ = blocks[0].shape
    grams = [local_gains(block, block).reshape(slots, -1).T.copy() for block in blocks]
    vectors = np.zeros((slots, antennas, len(processors.edge_rus)), complex)
    for cluster in processors.clusters:
        if ul_powers is not None and not ul_powers[cluster.known[0]]:
            continue
        own = [blocks[ru] for ru in cluster.rus], [grams[ru] for ru in cluster.rus]
        channels = PartialChannels(*own, cluster.columns, len(cluster.known))
        if isinstance(combiner, GramCombiner):
            vector = channels.times(combiner.mix(channels))
        else:
            noise = noises[cluster.rus].repeat(antennas)
            vector = checked(combiner.vector(channels.stacked(), noise), (slots, len(noise)), name)
        vectors[..., cluster.edges] = vector.reshape(slots, -1, antennas).mT
    return vectors
