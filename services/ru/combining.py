"""An RU's part in each kind of combiner: from its estimates to its vectors and reports."""

from dataclasses import dataclass

import numpy as np

from cfran.common.arrays import Array, diagonal, energy, power, unit
from cfran.common.kernels.residual_powers import powers_of_folded
from cfran.common.phy.clusters import NONE
from cfran.common.phy.local_combining import edge_disturbance, local_gains, own_weights
from cfran.common.phy.quantisation import quantisation_noise
from cfran.common.phy.zero_forcing import proportional_powers
from cfran.common.policies.combiners import DistributedCombiner, LocalCombiner, LocalPrecoder
from cfran.common.policies.plan import SchemePlan
from cfran.common.policies.table import checked
from cfran.proto import messages as m
from cfran.services.ru.group import Receiver, RuGroup


@dataclass(frozen=True)
class LocalVectors:
    """A group's step before its DUs answer. Arrays have the precision of its samples."""

    vectors: Array  # (R, B, M, U)
    powers: Array  # (R, B, U), in the DL
    reports: list[m.Report]  # for each of the group's links, if the scheme has an uplink


def local_vectors(
    plan: SchemePlan, receiver: Receiver, estimates: Array, step: m.Step, dtype: np.dtype
) -> LocalVectors:
    """From the estimates of the RUs' own UEs, (R, B, M, U), in double precision.

    A local combiner that rejects interference gets them behind the whitening.
    """
    if isinstance(plan.combiner, LocalCombiner):
        return _local_combiner(plan, receiver, estimates, step, dtype)
    if isinstance(plan.combiner, LocalPrecoder):
        return _local_precoder(plan, receiver.group, estimates, dtype)
    return _cluster_combiner(receiver, estimates.astype(dtype))


def _local_combiner(
    plan: SchemePlan, receiver: Receiver, estimates: Array, step: m.Step, dtype: np.dtype
) -> LocalVectors:
    """The RUs make the vectors and report scalars. The DUs will answer with weights."""
    group, noise, real = receiver.group, receiver.noise, np.finfo(dtype).dtype
    whitening = receiver.whitening
    vectors = vectors_of(plan, estimates, noise, receiver.sending)
    nominal, sends_norms = plan.needs_nominal_gains(step), plan.needs_norms(step)
    if receiver.bits is not None:
        vectors = vectors * (receiver.bits > 0)[:, None, None]
    sends_scalars = nominal or plan.weights == "slot"
    if sends_scalars or plan.weights == "own":
        scalars = local_gains(vectors, estimates)
    if plan.weights == "own":  # put into the vector, a weight need not be sent at all
        weights = _own_weights(receiver, vectors, scalars)
        vectors, scalars = vectors * weights[..., None, :], scalars * weights[..., None].conj()

    noises = residuals = None
    if whitening is not None:
        rows = np.ascontiguousarray(vectors.mT)
        noises = energy(rows).astype(real) if sends_scalars else None
        residuals = _residuals(receiver, rows.mT, real) if nominal else None
        all_slots = rows.reshape(len(rows), -1, rows.shape[-1])  # one product for each RU
        vectors = (all_slots @ whitening.mT).reshape(rows.shape).mT
    vectors = vectors.astype(dtype, order="C")
    norms, sent = energy(vectors, axis=-2), scalars.astype(dtype) if sends_scalars else None
    white = (noise * (sends_scalars and whitening is None)).tolist()
    reports = [
        m.Report(
            ru,
            du,
            white[place],
            scalars=None if sent is None else sent[place, ..., : group.sizes[place]].take(own, 1),
            norms=norms[place].take(own, 1) if sends_norms else None,
            noises=None if noises is None else noises[place].take(own, 1),
            residuals=None if residuals is None else residuals[place].take(own, 1),
        )
        for place, ru, du, own in group.links.values()
    ]
    return LocalVectors(vectors, np.ones_like(norms), reports)


def _residuals(receiver: Receiver, vectors: Array, real: np.dtype) -> list[Array]:
    """Each RU's vᴴEv, from its vectors behind the whitening. There no E that counts is far above
    the noise, so the precision of the reports is enough."""
    rus = zip(vectors, receiver.group.sizes, receiver.whitened_errors(real), strict=True)
    return [powers_of_folded(own[..., :size], errors) for own, size, errors in rus]


def _own_weights(receiver: Receiver, vectors: Array, scalars: Array) -> Array:
    signal = diagonal(scalars)
    disturbance = edge_disturbance(
        scalars, receiver.noise[:, None, None] * energy(vectors, axis=-2)
    )
    if receiver.bits is not None:
        disturbance += quantisation_noise(receiver.bits[:, None], power(signal), disturbance)
    return own_weights(signal, disturbance)


def _cluster_combiner(receiver: Receiver, estimates: Array) -> LocalVectors:
    """The RUs report their estimates. The DUs will answer with the vectors."""
    group, noise = receiver.group, receiver.noise.tolist()
    reports = [
        m.Report(ru, du, noise[place], estimates=estimates[place, ..., : group.sizes[place]])
        for place, ru, du, _ in group.links.values()
    ]
    return LocalVectors(np.zeros_like(estimates), np.ones_like(estimates[..., 0, :].real), reports)


def _local_precoder(
    plan: SchemePlan, group: RuGroup, estimates: Array, dtype: np.dtype
) -> LocalVectors:
    """Each RU makes its beams and splits its power alone. There is no uplink."""
    first, gains = group.units[0], group.own_gains
    vectors = vectors_of(plan, estimates, gains, group.is_edge)
    served = np.count_nonzero(first.assignment.pilots != NONE)
    budget = first.settings.ru_limit or float(served / first.rus)
    powers = proportional_powers(gains, energy(vectors, axis=-2) > 0, budget)
    return LocalVectors(
        unit(vectors, axis=-2).astype(dtype), powers.astype(np.finfo(dtype).dtype), []
    )


def vectors_of(plan: SchemePlan, estimates: Array, known: Array, sending: Array) -> Array:
    """`known` is each RU's σ², gains or errors. A plug-in is by default given one RU, and only the
    UEs in the mask `sending`, (R, U): it need not cope with a column of zeros."""
    entry, name = plan.combiner, plan.scheme.combiner
    assert isinstance(entry, LocalCombiner | LocalPrecoder | DistributedCombiner)
    if entry.all_rus:
        return checked(entry.vectors(estimates, known), estimates.shape, name)
    vectors = np.zeros_like(estimates)
    for place, ues in enumerate(sending):
        if (own := estimates[place].compress(ues, axis=-1)).size:
            given = known[place].item() if known.ndim == 1 else known[place, ues]
            vectors[place][..., ues] = checked(entry.vectors(own, given), own.shape, name)
    return vectors


def backgrounds(plan: SchemePlan, receiver: Receiver, nominal: bool) -> list[m.Background]:
    """For each link, once a frame: what its DU needs of a combiner that rejects interference."""
    at_du, parts = not isinstance(plan.combiner, LocalCombiner), []
    for place, ru, du, _ in receiver.group.links.values():
        errors = receiver.knowledge.errors[place]
        parts.append(
            m.Background(
                ru,
                du,
                sounded=errors.sounded.astype(np.int16) if nominal else None,
                gains=errors.gains.astype(np.float32) if nominal else None,
                residuals=errors.matrices if nominal and at_du else None,
                whitening=np.asarray(receiver.whitening)[place] if at_du else None,
            )
        )
    return parts
