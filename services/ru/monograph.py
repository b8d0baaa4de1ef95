"""An RU's part in the monograph's two kinds of combiner, which use its estimates of any UE."""

from dataclasses import replace

import numpy as np

from cfran.common.arrays import Array, energy
from cfran.common.kernels.residual_powers import residual_powers
from cfran.common.phy.distributed import gain_moments
from cfran.common.phy.local_combining import local_gains
from cfran.common.policies.combiners import DistributedCombiner
from cfran.common.policies.plan import SchemePlan
from cfran.common.wire.peers import present
from cfran.proto import messages as m
from cfran.services.ru.combining import LocalVectors, vectors_of
from cfran.services.ru.group import Receiver, RuGroup


def of_own_ues(group: RuGroup, by_ue: Array) -> Array:
    """From (R, B, M, K) to (R, B, M, U), padded with zeros."""
    own = by_ue[np.arange(len(by_ue))[:, None], ..., group.ues] * group.is_edge[..., None, None]
    return np.ascontiguousarray(own.transpose(0, 2, 3, 1))


def centralised(group: RuGroup, matched: Array) -> LocalVectors:
    """The RUs pass on their matched pilots. The DUs will answer with the vectors."""
    reports = [
        m.Report(ru, du, matched=matched[place]) for place, ru, du, _ in group.links.values()
    ]
    vectors = np.zeros((*matched.shape[:-1], group.width), matched.dtype)
    return LocalVectors(vectors, np.ones_like(vectors[..., 0, :].real), reports)


def distributed(
    plan: SchemePlan, receiver: Receiver, estimates: Array, step: m.Step, dtype: np.dtype
) -> LocalVectors:
    """The RUs make the vectors, from their estimates of all UEs at full power, (R, B, M, K)."""
    combiner, group, powers = plan.combiner, receiver.group, receiver.ul_powers
    assert isinstance(combiner, DistributedCombiner)
    scaled = np.multiply(estimates, np.sqrt(powers), order="C")
    errors = present(receiver.knowledge.links).errors * powers[:, None, None]
    if combiner.ues == "all":
        sending = np.broadcast_to(
            powers * (group.units[0].assignment.pilots >= 0) > 0, errors.shape[:2]
        )
        vectors = of_own_ues(group, vectors_of(plan, scaled, errors, sending))
    else:
        own_errors = errors[np.arange(len(errors))[:, None], group.ues]
        own_errors *= group.is_edge[..., None, None]
        vectors = vectors_of(plan, of_own_ues(group, scaled), own_errors, receiver.sending)

    real, reports = np.finfo(dtype).dtype, []
    norms = energy(vectors, axis=-2).astype(real)
    wants_moments = step.warmup and not step.probe and plan.weights != "equal"
    moments = gain_moments(vectors, scaled, errors) if wants_moments else None
    for place, ru, du, own in group.links.values():
        report = m.Report(
            ru, du, norms=norms[place].take(own, 1) if plan.needs_norms(step) else None
        )
        if moments:
            report = replace(report, means=moments[0][place, own], squares=moments[1][place, own])
        if plan.needs_nominal_gains(step):
            used = estimates if combiner.ues == "all" else scaled
            scalars, residuals = _nominal(
                combiner, receiver, place, vectors[place][..., own], used[place]
            )
            report = replace(
                report, scalars=scalars.astype(dtype), residuals=residuals.astype(real)
            )
        reports.append(report)
    return LocalVectors(vectors.astype(dtype), np.ones_like(norms), reports)


def _nominal(
    combiner: DistributedCombiner, receiver: Receiver, place: int, vectors: Array, estimates: Array
) -> tuple[Array, Array]:
    """vᴴĥ of the UEs whose estimates the combiner uses, and vᴴEv of all that the RU has sounded.
    For a UE whose estimate is not used, E is its whole covariance."""
    links, sounded = present(receiver.knowledge.links), receiver.knowledge.priors[place].sounded
    used = sounded if combiner.ues == "all" else receiver.group.units[place].ues
    unknown = links.covariances[place].copy()
    unknown[used] = links.errors[place, used]
    return local_gains(vectors, estimates[..., used]), residual_powers(vectors, unknown[sounded])


def backgrounds(plan: SchemePlan, receiver: Receiver, nominal: bool) -> list[m.Background]:
    """For each link, once a frame: what its DU needs of the covariances."""
    at_du, parts = not isinstance(plan.combiner, DistributedCombiner), []
    for place, ru, du, _ in receiver.group.links.values() if at_du or nominal else ():
        prior = receiver.knowledge.priors[place]
        sounded, gains = prior.sounded.astype(np.int16), prior.gains.astype(np.float32)
        parts.append(
            m.Background(ru, du, sounded, gains, covariances=prior.matrices if at_du else None)
        )
    return parts
