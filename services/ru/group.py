"""The RUs of a node that are computed together, and what they know under a scheme."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cfran.common.arrays import Array, padded
from cfran.common.kernels.residual_powers import folded
from cfran.common.phy.all_links import AllLinks
from cfran.common.phy.clusters import NONE
from cfran.common.phy.interference import ErrorCovariance, whitening
from cfran.common.phy.local_combining import local_noise
from cfran.common.wire.peers import present
from cfran.proto import messages as m
from cfran.services.ru.unit import Knowledge, RadioUnit

GROUP_VALUES = 2**15  # RUs are computed together for as long as their arrays stay in the cache


class Link(NamedTuple):
    """Between one of a group's RUs and one DU."""

    place: int  # of the RU in the group
    ru: int
    du: int
    columns: Array  # those of the RU's UEs that have their cluster processor at the DU


class RuGroup:
    """R RUs along a first axis, each padded to `width` UEs."""

    def __init__(self, units: list[RadioUnit], width: int) -> None:
        self.units, self.width = units, width
        self.sizes = [len(unit.ues) for unit in units]
        self.is_edge = np.arange(width) < np.array(self.sizes)[:, None]  # (R, U)
        self.ues = padded([unit.ues for unit in units], width)  # (R, U)
        all_pilots, rows = units[0].assignment.pilots, np.arange(len(units))[:, None]
        self.pilots = np.where(self.is_edge, all_pilots[self.ues], NONE)  # (R, U)
        self.gains = np.array([unit.gains for unit in units])  # (R, K)
        self.own_gains = self.gains[rows, self.ues] * self.is_edge  # (R, U)
        self.unserved = np.tile(all_pilots != NONE, (len(units), 1))  # (R, K): served elsewhere
        self.unserved[np.nonzero(self.is_edge)[0], self.ues[self.is_edge]] = False
        self.links = {
            (unit.index, du): Link(place, unit.index, du, columns)
            for place, unit in enumerate(units)
            for du, columns in unit.columns.items()
        }


def groups_of(units: list[RadioUnit]) -> list[RuGroup]:
    """An RU's padding depends on no other RU, so its numbers are the same on any node."""
    if not units:
        return []
    settings, ues = units[0].settings, len(units[0].gains)
    by_width: dict[int, list[RadioUnit]] = {}
    for unit in units:  # most RUs serve at most one UE on a pilot, and so have the same width
        width = min(-(-len(unit.ues) // settings.pilots) * settings.pilots, ues)
        by_width.setdefault(width, []).append(unit)
    groups = []
    for width, alike in by_width.items():
        values = min(settings.slots, settings.batch_slots) * max(width, settings.antennas) ** 2
        if (size := GROUP_VALUES // values) <= 1:  # then an RU is alone, and needs no padding
            groups += [RuGroup([unit], len(unit.ues)) for unit in alike]
        else:
            groups += [RuGroup(alike[at : at + size], width) for at in range(0, len(alike), size)]
    return groups


@dataclass(frozen=True)
class GroupKnowledge:
    """The `Knowledge` of a group's RUs."""

    filters: Array | None  # (R, U, M, M)
    errors: list[ErrorCovariance]  # for each RU, where a scheme rejects interference
    priors: list[ErrorCovariance]  # for each RU, where a scheme estimates all links
    links: AllLinks | None  # from those


def knowledge_of(group: RuGroup, by_ru: list[Knowledge], ideal: bool) -> GroupKnowledge:
    filters = [each.filters for each in by_ru if each.filters is not None]
    priors, first = [each.prior for each in by_ru if each.prior], group.units[0]
    return GroupKnowledge(
        # In one layout, or BLAS would round otherwise for an RU that is alone in its group.
        np.ascontiguousarray(padded(filters, group.width, axis=-3)) if filters else None,
        [each.errors for each in by_ru if each.errors],
        priors,
        AllLinks.of(priors, first.assignment.pilots, first.settings.pilots, ideal)
        if priors
        else None,
    )


@dataclass(frozen=True)
class Receiver:
    """What a group works with under one scheme, in all slots of a frame."""

    group: RuGroup
    knowledge: GroupKnowledge
    noise: Array  # (R,): the paper's σ², or 1 behind the whitening
    whitening: Array | None  # (R, M, M), for a combiner that rejects interference
    amplitudes: Array | None  # (R, U), the roots of the UL powers, unless all are 1
    bits: Array | None  # (R, U), with a capacity
    ul_powers: Array  # (K,)
    _errors: dict[np.dtype, list[Array]] = field(default_factory=dict, init=False, compare=False)

    @property
    def sending(self) -> Array:
        """The mask (R, U) of the edges whose UE has some UL power."""
        is_edge = self.group.is_edge
        return is_edge if self.amplitudes is None else is_edge & (self.amplitudes > 0)

    def whitened_estimates(self, matched: Array) -> Array:
        """Z^(−1/2)·√p·ĥ from the pilot-matching estimates, both (R, B, M, U).

        Each estimate's entries lie together in memory, where the next steps are fastest.
        """
        rus, slots, antennas, ues = matched.shape
        by_ue = np.ascontiguousarray(matched.transpose(0, 3, 1, 2), complex)
        rows = np.empty((rus, slots, ues, antennas), complex)
        np.matmul(by_ue, self._whitened_filters.mT, out=rows.swapaxes(1, 2))
        return rows.mT

    @cached_property
    def _whitened_filters(self) -> Array:
        filters = present(self.whitening)[:, None]
        if self.knowledge.filters is not None:
            filters = filters @ self.knowledge.filters
        return filters if self.amplitudes is None else filters * self.amplitudes[..., None, None]

    def whitened_errors(self, real: np.dtype) -> list[Array]:
        """Each RU's E behind its whitening, `folded` in this precision."""
        if real not in self._errors:
            rus = zip(present(self.whitening), self.knowledge.errors, strict=True)
            self._errors[real] = [folded(w @ errors.matrices @ w, real) for w, errors in rus]
        return self._errors[real]

    def bits_on(self, link: Link) -> Array | None:
        return None if self.bits is None else self.bits[link.place, link.columns]


def receiver_of(
    group: RuGroup, knowledge: GroupKnowledge, whitened: bool, tunings: list[m.RuTuning]
) -> Receiver:
    """`tunings` has one for each RU, or none at all."""
    given = tunings[0].ul_powers if tunings else None
    powers = np.ones(group.gains.shape[1]) if given is None else given.astype(float)
    bits = [each.widths for each in tunings if each.widths is not None]
    return Receiver(
        group,
        knowledge,
        noise=np.ones(len(group.units))
        if whitened
        else local_noise(group.gains, powers, group.unserved),
        whitening=whitening(knowledge.errors, powers) if whitened else None,
        amplitudes=None if given is None else np.sqrt(powers[group.ues]),
        bits=padded(bits, group.width) if bits else None,
        ul_powers=powers,
    )
