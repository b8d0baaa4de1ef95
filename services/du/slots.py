"""One logical DU's part in one step, from its RUs' reports on. Nothing here keeps state."""

from dataclasses import dataclass, replace

import numpy as np

from cfran.common.arrays import Array
from cfran.common.phy import local_duality, quantisation
from cfran.common.policies.dl_power import cut_to_limit
from cfran.common.policies.kinds.base import Combination, DuSide
from cfran.common.policies.plan import SchemePlan
from cfran.common.wire.peers import present
from cfran.common.wire.quantisation import dequantise_report, quantise_weights, unpack_symbols
from cfran.proto import messages as m


@dataclass(frozen=True)
class DuStep:
    """What a DU holds between the reports and its steering."""

    side: DuSide
    tuning: m.DuTuning
    combination: Combination
    powers: Array  # (B, UEs) in the DL, so far
    round: int = 0  # of local duality, that `powers` come from


def arrived(side: DuSide, step: m.Step, reports: list[m.Report]) -> list[m.Report]:
    """The reports as arrays, after a link that has a capacity."""
    if side.widths is None or step.warmup:
        return reports
    sounded = [0 if each.sounded is None else len(each.sounded) for each in side.backgrounds]
    return [
        dequantise_report(report, side.widths[edges], len(members), sounded[ru] if sounded else 0)
        for ru, (report, edges, members) in enumerate(
            zip(reports, side.processors.edges_of, side.processors.members, strict=True)
        )
    ]


def begin(
    plan: SchemePlan, side: DuSide, tuning: m.DuTuning, step: m.Step, reports: list[m.Report]
) -> DuStep:
    combination = plan.kind.combine(side, reports, plan.nominal(step))
    if combination.gains is not None and tuning.ul_powers is not None:
        at_full_power = combination.gains / tuning.ul_powers[side.processors.pairs[1]]
        combination = replace(combination, gains=at_full_power)
    return DuStep(side, tuning, combination, np.ones((step.slots, len(side.processors.ues))))


def nominal_gains(state: DuStep, summed: bool, with_shares: bool) -> m.DuValue:
    """For the lead: of each slot, or `summed` over them."""
    combination = state.combination

    def sent(values: Array | None) -> Array | None:
        if values is None:
            return None
        values = values.sum(axis=0, keepdims=True) if summed else values
        return values.astype(combination.precision)

    shares = sent(combination.shares) if with_shares else None
    return m.DuValue(
        state.tuning.du, present(sent(combination.gains)), sent(combination.spill), shares
    )


def notes(state: DuStep, rounds: int) -> list[m.Note]:
    """For the DUs around, itself included: leaks while rounds are left, and then RUs' loads."""
    processors, hosts = state.side.processors, present(state.tuning.hosts)
    if state.round < rounds:
        shares = local_duality.leaks(
            processors, hosts, present(state.combination.gains), state.powers
        )
    else:
        shares = local_duality.loads(processors, hosts, state.combination.shares, state.powers)
    return [
        m.Note(du, state.tuning.du, units, values.astype(state.combination.precision))
        for du, (units, values) in shares.items()
    ]


def after_round(state: DuStep, heard: list[m.Note]) -> DuStep:
    """qₖ ← (1 + farₖ + Σⱼ |vⱼᴴĥₖ|²·qⱼ)/(θₖₖ/γₖ)."""
    processors, tuning = state.side.processors, state.tuning
    leaks = local_duality.total(processors.ues, ((note.units, note.values) for note in heard))
    ul_powers = (
        np.ones(len(present(tuning.hosts))) if tuning.ul_powers is None else tuning.ul_powers
    )
    gains, far_heard = present(state.combination.gains), present(tuning.far_heard)
    demands = local_duality.demands(processors, gains, ul_powers, far_heard)
    has_beam = processors.over_clusters(np.add, state.combination.shares) > 0
    powers = has_beam * (1 + present(tuning.far_leaks) + leaks) / demands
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


def steerings(state: DuStep, powers: Array | None) -> list[m.Steering]:
    """What each RU needs for its beams, given the UEs' DL powers (B, UEs) unless all are 1."""
    processors, combination = state.side.processors, state.combination
    by_edge = {"weights": combination.weights, "vectors": combination.vectors}
    if powers is not None:
        by_edge["powers"] = powers.astype(combination.precision)[:, processors.edge_ues]
    given = {name: values for name, values in by_edge.items() if values is not None}
    return [
        quantise_weights(
            m.Steering(
                ru, state.tuning.du, **{name: each[..., edges] for name, each in given.items()}
            ),
            state.side.widths_of(edges),
        )
        for ru, edges in zip(processors.rus.tolist(), processors.edges_of, strict=True)
    ]


def downlink_symbols(settings: m.Settings, du: int, side: DuSide, data: Array) -> list[m.Symbols]:
    """Each RU gets the data (B, UEs, T) of the UEs that it serves."""
    processors = side.processors
    links = zip(processors.rus.tolist(), processors.edges_of, strict=True)
    if side.widths is None:  # then a UE's symbols are packed once for all its RUs
        packed = quantisation.pack(data, settings.payload_bits)
        return [m.Symbols(ru, du, packed[:, processors.edge_ues[edges]]) for ru, edges in links]
    return [
        m.Symbols(
            ru, du, quantisation.pack_rows(data[:, processors.edge_ues[edges]], side.widths[edges])
        )
        for ru, edges in links
    ]


def uplink_symbols(settings: m.Settings, state: DuStep, soft: list[m.Symbols]) -> Array:
    """Finishes the combining of the RUs' soft symbols: (B, UEs, T)."""
    processors, weights = state.side.processors, state.combination.weights
    dtype = np.result_type(state.combination.precision, np.complex64)
    combined = np.zeros((*state.powers.shape, settings.payload_symbols), dtype)
    for part, edges in zip(soft, processors.edges_of, strict=True):
        widths = state.side.widths_of(edges)
        symbols = unpack_symbols(
            part.samples, settings.payload_bits, widths, settings.payload_symbols
        )
        if weights is not None:
            symbols = weights[:, edges, None].conj() * symbols
        combined[:, processors.edge_ues[edges]] += symbols
    return combined
