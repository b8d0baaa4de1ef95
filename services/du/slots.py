"""One logical DU in a batch of slots, from its RUs' reports on. Nothing is kept here."""

from dataclasses import dataclass, replace

import numpy as np

from cfran.common.arrays import Array
from cfran.common.phy import local_duality, quantisation
from cfran.common.phy.cluster_combining import weighted_symbols
from cfran.common.phy.duality import cut_to_limit
from cfran.common.policies.plan import SchemePlan
from cfran.common.wire.peers import present
from cfran.common.wire.quantisation import dequantise_report, quantise_weights, unpack_symbols
from cfran.proto import messages as m
from cfran.services.du.combining import Combination, DuSide, Solved, combine


@dataclass(frozen=True)
class DuStep:
    """What a DU holds between the reports and its answers."""

    side: DuSide
    combination: Combination
    powers: Array  # (B, UEs) in the DL, so far
    round: int = 0  # of local duality, that `powers` come from


def arrived(side: DuSide, step: m.Step, reports: list[m.Report]) -> list[m.Report]:
    """The reports as arrays, after a link that has a capacity."""
    if side.bits is None or step.warmup:
        return reports
    sounded = [0 if each.sounded is None else len(each.sounded) for each in side.backgrounds]
    return [
        dequantise_report(report, side.bits[edges], len(members), sounded[ru] if sounded else 0)
        for ru, (report, edges, members) in enumerate(
            zip(reports, side.processors.edges_of, side.processors.members, strict=True)
        )
    ]


def begin(
    plan: SchemePlan, side: DuSide, step: m.Step, reports: list[m.Report], solved: Solved
) -> DuStep:
    combination, tuning = combine(plan, side, step, reports, solved), side.tuning
    if combination.known_gains is not None and tuning.ul_powers is not None:
        powers = tuning.ul_powers[side.processors.pairs[1]]
        at_full_power = combination.known_gains / np.where(powers > 0, powers, 1)
        combination = replace(combination, known_gains=at_full_power)
    first_powers = 1.0 if tuning.dl_powers is None else tuning.dl_powers
    return DuStep(side, combination, np.full((step.slots, len(side.processors.ues)), first_powers))


def nominal_gains(state: DuStep, summed: bool, with_shares: bool) -> m.DuValue:
    """For the lead: of each slot, or `summed` over them."""
    combination = state.combination

    def sent(values: Array | None) -> Array | None:
        if values is None:
            return None
        values = values.sum(axis=0, keepdims=True) if summed else values
        return values.astype(combination.precision)

    known = combination.known_gains
    return m.DuValue(
        state.side.tuning.du,
        present(sent(state.powers[:, :0] if known is None else known)),
        sent(combination.residual_interference),
        sent(combination.shares) if with_shares else None,
    )


def notes(state: DuStep, rounds: int) -> list[m.Note]:
    """For the DUs around, itself included: leaks while rounds are left, and then RUs' loads."""
    processors, tuning, combination = state.side.processors, state.side.tuning, state.combination
    hosts = present(tuning.hosts)
    if state.round < rounds:
        shares = local_duality.leaks(
            processors, hosts, present(combination.known_gains), state.powers
        )
    else:
        shares = local_duality.loads(processors, hosts, present(combination.shares), state.powers)
    return [
        m.Note(du, tuning.du, units, values.astype(combination.precision))
        for du, (units, values) in shares.items()
    ]


def after_round(state: DuStep, heard: list[m.Note]) -> DuStep:
    processors, tuning, combination = state.side.processors, state.side.tuning, state.combination
    leaks = local_duality.total(processors.ues, ((note.units, note.values) for note in heard))
    ul_powers = (
        np.ones(len(present(tuning.hosts))) if tuning.ul_powers is None else tuning.ul_powers
    )
    gains, far_heard = present(combination.known_gains), present(tuning.far_heard)
    demands = local_duality.demands(processors, gains, ul_powers, far_heard)
    has_beam = processors.over_clusters(np.add, present(combination.shares)) > 0
    powers = has_beam * local_duality.next_powers(present(tuning.far_leaks), leaks, demands)
    return replace(state, powers=powers, round=state.round + 1)


def scaled_powers(state: DuStep, scale: Array, heard: list[m.Note], limit: float) -> Array:
    """The DU's own powers times the lead's factor (B,), and cut by the loads that it has heard."""
    powers: Array = state.powers * scale[:, None]
    if not limit:
        return powers
    processors = state.side.processors
    loads = local_duality.total(processors.rus, ((note.units, note.values) for note in heard))
    busiest = processors.over_clusters(np.maximum, loads[:, processors.edge_rus])
    return cut_to_limit(powers, busiest * scale[:, None], limit)


def answers(state: DuStep, powers: Array | None) -> list[m.Steering]:
    """What each RU needs for its beams, given the edges' DL powers (B, edges) unless all are 1."""
    side, processors, combination = state.side, state.side.processors, state.combination
    weights, vectors = combination.weights, combination.vectors
    if powers is not None:
        powers = powers.astype(combination.precision)
    parts = [
        m.Steering(
            ru,
            side.tuning.du,
            None if powers is None else powers[:, edges],
            None if weights is None else weights[:, edges],
            None if vectors is None else vectors[..., edges],
        )
        for ru, edges in zip(processors.rus.tolist(), processors.edges_of, strict=True)
    ]
    if side.bits is None:
        return parts
    return list(map(quantise_weights, parts, map(side.bits_of, processors.edges_of)))


def downlink_symbols(settings: m.Settings, side: DuSide, data: Array) -> list[m.Symbols]:
    """Each RU gets the data (B, UEs, T) of the UEs that it serves."""
    processors, du, ues = side.processors, side.tuning.du, side.processors.edge_ues
    links = zip(processors.rus.tolist(), processors.edges_of, strict=True)
    if side.bits is None:  # then a UE's symbols are packed once for all its RUs
        packed = quantisation.pack(data, settings.payload_bits)
        return [m.Symbols(ru, du, packed[:, ues[edges]]) for ru, edges in links]
    return [
        m.Symbols(ru, du, quantisation.pack_rows(data[:, ues[edges]], side.bits[edges]))
        for ru, edges in links
    ]


def uplink_symbols(settings: m.Settings, state: DuStep, soft: list[m.Symbols]) -> Array:
    """Finishes the combining of the RUs' soft symbols: (B, UEs, T)."""
    processors, weights, count = (
        state.side.processors,
        state.combination.weights,
        settings.payload_symbols,
    )
    dtype = np.result_type(state.combination.precision, np.complex64)
    combined = np.zeros((*state.powers.shape, count), dtype)
    for part, edges in zip(soft, processors.edges_of, strict=True):
        symbols = unpack_symbols(
            part.samples, settings.payload_bits, state.side.bits_of(edges), count
        )
        if weights is not None:
            symbols = weighted_symbols(weights[:, edges], symbols)
        combined[:, processors.edge_ues[edges]] += symbols
    return combined
