"""One RU's part in one step, from its estimates to what it radiates. Nothing here keeps state."""

from dataclasses import dataclass

import numpy as np

from cfran.common.arrays import Array, hermitian
from cfran.common.policies.kinds.base import LocalVectors, RuSide
from cfran.common.policies.plan import SchemePlan
from cfran.common.wire.quantisation import (
    dequantise_weights,
    pack_symbols,
    quantise_report,
    unpack_symbols,
)
from cfran.proto import messages as m


@dataclass(frozen=True)
class RuStep:
    """What an RU holds between its reports and its DUs' steering."""

    side: RuSide
    prepared: LocalVectors
    reports: list[m.Report]  # as they cross the link
    estimates: Array | None  # (B, M, U), kept only where `air` measures bounds


def begin(
    plan: SchemePlan, side: RuSide, step: m.Step, estimates: Array, dtype: np.dtype
) -> RuStep:
    """The algebra is in double precision; what is kept and sent has the samples' `dtype`."""
    estimates = np.ascontiguousarray(estimates, complex)
    if side.amplitudes is not None:
        estimates = estimates * side.amplitudes
    prepared = plan.kind.prepare(side, estimates, dtype, plan.nominal(step))
    reports = prepared.reports
    if not step.warmup:  # which lies outside the capacity
        reports = [quantise_report(report, side.widths_to(report.du)) for report in reports]
    return RuStep(side, prepared, reports, estimates if plan.scheme.bounds else None)


def beams(
    settings: m.Settings, step: RuStep, steerings: list[m.Steering], data: list[m.Symbols]
) -> m.Beams:
    """Each UE's vector as its DU has steered it, with its power; and the signal that they make."""
    side, vectors, powers = step.side, step.prepared.vectors, step.prepared.powers.copy()
    weights = np.ones(powers.shape, vectors.dtype)
    steerings = [dequantise_weights(each, side.widths_to(each.du)) for each in steerings]
    for steering in steerings:
        own = side.columns[steering.du]
        if steering.powers is not None:
            powers[:, own] = steering.powers
        if steering.weights is not None:
            weights[:, own] = steering.weights
    vectors = vectors * weights[:, None]
    for steering in steerings:
        if steering.vectors is not None:
            vectors[..., side.columns[steering.du]] = steering.vectors

    signal = nominal = None
    if count := settings.payload_symbols:
        symbols = np.zeros((*powers.shape, count), vectors.dtype)
        for part in data:
            unpacked = unpack_symbols(
                part.samples, settings.payload_bits, side.widths_to(part.du), count
            )
            symbols[:, side.columns[part.du]] = unpacked
        signal = (vectors * np.sqrt(powers)[:, None]) @ symbols
    if step.estimates is not None:
        nominal = np.vecdot(vectors.mT, step.estimates.mT)
    return m.Beams(side.ru, vectors, powers, signal, nominal)


def soft_symbols(
    settings: m.Settings, step: RuStep, steering: m.Steering, received: Array
) -> m.Symbols:
    """What the vectors of one DU's UEs make of the antenna signals (B, M, T)."""
    vectors = steering.vectors
    if vectors is None:
        vectors = step.prepared.vectors[..., step.side.columns[steering.du]]
    soft = hermitian(vectors) @ received
    packed = pack_symbols(soft, settings.payload_bits, step.side.widths_to(steering.du))
    return m.Symbols(step.side.ru, steering.du, packed)
