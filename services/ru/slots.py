"""A group of RUs in a batch of slots, from pilots to what they radiate. Nothing is kept here."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from cfran.common.arrays import Array, energy, unit
from cfran.common.phy.estimation import filtered_estimates
from cfran.common.phy.signals import local_detection, precoded_signal
from cfran.common.policies.combiners import DistributedCombiner, LocalCombiner, OnAllLinks
from cfran.common.policies.plan import SchemePlan
from cfran.common.wire.peers import present
from cfran.common.wire.quantisation import (
    dequantise_weights,
    pack_symbols,
    quantise_report,
    unpack_symbols,
)
from cfran.proto import messages as m
from cfran.services.ru import monograph
from cfran.services.ru.combining import LocalVectors, local_vectors
from cfran.services.ru.group import Receiver


@dataclass(frozen=True)
class GroupStep:
    """What a group holds between its reports and its DUs' answers."""

    receiver: Receiver
    local: LocalVectors  # with the reports as they cross the link
    estimates: Array | None  # (R, B, M, U), kept only where `air` measures bounds
    recorded: list[Array] | None  # each RU's estimates at full power, for a live network
    weighted_beams: bool  # or the DL leaves the weights out


def begin(
    plan: SchemePlan, receiver: Receiver, matched: Array, step: m.Step, dtype: np.dtype
) -> GroupStep:
    """From the pilot-matching estimates, (R, B, M, U), or for the monograph's combiners from the
    matches of all pilots, (R, B, M, τ).

    The algebra is in double precision; what is kept and sent has the samples' `dtype`.
    """
    make = _on_all_links if isinstance(plan.combiner, OnAllLinks) else _on_edges
    local, estimates, recorded = make(plan, receiver, matched, step, dtype)
    if receiver.bits is not None and not step.warmup:  # a warm-up lies outside the capacity
        bits = map(receiver.bits_on, receiver.group.links.values())
        local = replace(local, reports=list(map(quantise_report, local.reports, bits)))
    weighted = plan.frame_rule is None or plan.frame_rule.weighted
    return GroupStep(receiver, local, estimates if plan.scheme.bounds else None, recorded, weighted)


def _on_edges(
    plan: SchemePlan, receiver: Receiver, matched: Array, step: m.Step, dtype: np.dtype
) -> tuple[LocalVectors, Array | None, list[Array] | None]:
    is_whitened = receiver.whitening is not None and isinstance(plan.combiner, LocalCombiner)
    filters, estimates, recorded = receiver.knowledge.filters, None, None
    if not is_whitened or step.with_estimates or plan.scheme.bounds:
        estimates = matched if filters is None else filtered_estimates(matched, filters)
        if step.with_estimates:
            sizes = zip(estimates.astype(dtype), receiver.group.sizes, strict=True)
            recorded = [own[..., :size] for own, size in sizes]
        estimates = np.ascontiguousarray(estimates, complex)
        if receiver.amplitudes is not None:
            estimates = estimates * receiver.amplitudes[:, None, None]
    seen = receiver.whitened_estimates(matched) if is_whitened else present(estimates)
    return local_vectors(plan, receiver, seen, step, dtype), estimates, recorded


def _on_all_links(
    plan: SchemePlan, receiver: Receiver, matched: Array, step: m.Step, dtype: np.dtype
) -> tuple[LocalVectors, Array | None, list[Array] | None]:
    # Under a centralised combiner, an RU estimates only for the meters.
    estimates = cache(lambda: present(receiver.knowledge.links).estimates(matched))
    if isinstance(plan.combiner, DistributedCombiner):
        local = monograph.distributed(plan, receiver, estimates(), step, dtype)
    else:
        local = monograph.centralised(receiver.group, matched)
    own = None
    if plan.scheme.bounds:
        own = monograph.of_own_ues(receiver.group, estimates() * np.sqrt(receiver.ul_powers))
    return local, own, list(estimates().astype(dtype)) if step.with_estimates else None


def dl_pilots(receiver: Receiver, matched: Array) -> dict[int, tuple[Array, Array]]:
    """By RU: its estimates in a calibration's slot at the norm 1, (M, U), and their ‖ĥ‖², (U,)."""
    group, filters, found = receiver.group, receiver.knowledge.filters, {}
    estimates = matched if filters is None else filtered_estimates(matched, filters)
    for ru, size, (of_ru,) in zip(group.units, group.sizes, estimates, strict=True):
        own = np.ascontiguousarray(of_ru[:, :size], complex)
        found[ru.index] = unit(own, axis=0), energy(own, axis=0)
    return found


def beams(
    settings: m.Settings,
    step: GroupStep,
    answers: dict[tuple[int, int], m.Steering],
    data: dict[tuple[int, int], m.Symbols],
    corrections: Array | None,
) -> list[m.Beams]:
    """Each RU's vectors with their weights and powers from the DUs, and the signal that they make.

    `answers` and `data` are by RU and DU. `corrections` are the phases (R,) from a calibration.
    """
    receiver, group, count = step.receiver, step.receiver.group, settings.payload_symbols
    powers = step.local.powers.copy()
    weights = np.ones(powers.shape, step.local.vectors.dtype)
    symbols = np.zeros((*powers.shape, count), weights.dtype)
    given = []  # by a cluster combiner
    for key, link in group.links.items():
        bits, edges = receiver.bits_on(link), (slice(None), link.columns)
        if key in answers:
            answer = dequantise_weights(answers[key], bits)
            if answer.powers is not None:
                powers[link.place][edges] = answer.powers
            if answer.weights is not None:
                weights[link.place][edges] = answer.weights
            if answer.vectors is not None:
                given.append((link, answer.vectors))
        if key in data:
            samples = data[key].samples
            symbols[link.place][edges] = unpack_symbols(samples, settings.payload_bits, bits, count)
    vectors = step.local.vectors * weights[..., None, :]
    for link, own in given:
        vectors[link.place][..., link.columns] = own

    dl_vectors = vectors if step.weighted_beams else step.local.vectors
    if corrections is not None:
        dl_vectors = (
            dl_vectors * np.exp(1j * corrections).astype(vectors.dtype)[:, None, None, None]
        )
    signals = precoded_signal(dl_vectors, powers, symbols) if count else None
    nominal = None if step.estimates is None else np.vecdot(vectors.mT, step.estimates.mT)
    return [
        m.Beams(
            ru.index,
            vectors[place, ..., :size],
            powers[place, :, :size],
            None if signals is None else signals[place],
            None if nominal is None else nominal[place, :, :size],
            None if step.recorded is None else step.recorded[place],
            None if dl_vectors is vectors else dl_vectors[place, ..., :size],
        )
        for place, (ru, size) in enumerate(zip(group.units, group.sizes, strict=True))
    ]


def soft_symbols(
    settings: m.Settings, step: GroupStep, answer: m.Steering, received: Array
) -> m.Symbols:
    """What the vectors of one DU's UEs make of one RU's antenna signals (B, M, T)."""
    link, vectors = step.receiver.group.links[answer.ru, answer.du], answer.vectors
    if vectors is None:
        vectors = step.local.vectors[link.place][..., link.columns]
    soft = local_detection(vectors, received)
    packed = pack_symbols(soft, settings.payload_bits, step.receiver.bits_on(link))
    return m.Symbols(link.ru, link.du, packed)
