"""The RUs of a node that are computed together, and what they know under a scheme."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cfran.common.arrays import Array, padded
from cfran.common.phy.clusters import NONE
from cfran.common.phy.interference import ErrorCovariance, whitening
from cfran.common.phy.local_combining import local_noise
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
    """An RU's padding depends on the settings alone, so its numbers are the same on any node."""
    if not units:
        return []
    settings = units[0].settings
    most_ues = min(settings.pilots, len(units[0].gains))
    values = min(settings.slots, settings.batch_slots) * max(most_ues, settings.antennas) ** 2
    if (size := GROUP_VALUES // values) <= 1:  # then an RU is alone, and needs no padding
        return [RuGroup([unit], len(unit.ues)) for unit in units]
    return [RuGroup(units[first : first + size], most_ues) for first in range(0, len(units), size)]


@dataclass(frozen=True)
class GroupKnowledge:
    """The `Knowledge` of a group's RUs."""

    filters: Array | None  # (R, U, M, M)
    errors: list[ErrorCovariance]  # for each RU, where a scheme rejects interference


def knowledge_of(group: RuGroup, by_ru: list[Knowledge]) -> GroupKnowledge:
    filters = [each.filters for each in by_ru if each.filters is not None]
    errors = [each.errors for each in by_ru if each.errors]
    return GroupKnowledge(padded(filters, group.width, axis=-3) if filters else None, errors)


@dataclass(frozen=True)
class Receiver:
    """What a group works with under one scheme, in all slots of a frame."""

    group: RuGroup
    knowledge: GroupKnowledge
    noise: Array  # (R,): the paper's σ², or 1 behind the whitening
    whitening: Array | None  # (R, M, M), for a combiner that rejects interference
    amplitudes: Array | None  # (R, U), the roots of the UL powers, unless all are 1
    bits: Array | None  # (R, U), with a capacity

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
    )
