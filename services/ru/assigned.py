"""A node's RUs under one assignment, and how they reach `air` together."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from typing import Any, TypeVar

import numpy as np

from cfran.common.arrays import Array, padded
from cfran.common.phy.estimation import pilot_matching
from cfran.common.policies.combiners import OnAllLinks
from cfran.common.policies.plan import plans_of
from cfran.common.wire.bundles import bundle
from cfran.common.wire.compare import same
from cfran.proto import messages as m
from cfran.services.ru import slots
from cfran.services.ru.group import GroupKnowledge, Receiver, groups_of, knowledge_of, receiver_of
from cfran.services.ru.memory import Memories
from cfran.services.ru.sounding import Sounder
from cfran.services.ru.unit import RadioUnit

Received = TypeVar("Received")


@dataclass(frozen=True)
class Attachment:
    """A frame, as the RUs here have measured it."""

    request: m.RuSetup
    air: m.AirApi
    gains: list[m.RuGains]


@dataclass
class OpenStep:
    """A step under way: what the RUs have prepared, and by RU and DU what the DUs have said."""

    groups: list[slots.GroupStep]
    awaited: set[int]  # the DUs that have yet to answer
    answers: dict[tuple[int, int], m.Steering] = field(default_factory=dict)
    data: dict[tuple[int, int], m.Symbols] = field(default_factory=dict)


class Assigned:
    def __init__(self, attachment: Attachment, request: m.RuAssignments) -> None:
        setup, gains = attachment.request.setup, {part.ru: part.gains for part in attachment.gains}
        self.attachment, self.request, self.settings = attachment, request, setup.settings
        self.plans = plans_of(setup.settings)
        self.schemes = request.schemes or list(range(len(self.plans)))
        units = [
            RadioUnit(
                setup.settings,
                len(setup.routes.rus),
                gains[part.ru] if part.ids is None else gains[part.ru][part.ids],
                part,
            )
            for part in request.parts
        ]
        self.groups = groups_of(units)
        self._rus = [unit.index for group in self.groups for unit in group.units]
        self._dus = {du for group in self.groups for _, du in group.links}
        self._sounder = Sounder(units, self.schemes, self.plans)
        self._knowledge: dict[str, list[GroupKnowledge]] = {}  # by estimator and group
        self._untuned: dict[int, list[Receiver]] = {}  # these two by scheme and group
        self.receivers: dict[int, list[Receiver]] = {}
        self._corrections: dict[str, list[Array]] = {}  # by estimator and group, (R,)
        self.lock = threading.RLock()  # several DU nodes call at once
        self._steps: list[m.Step] = []
        self._open: dict[int, OpenStep] = {}  # by scheme
        self._received: dict[object, Any] = {}  # in the present batch
        self._batches: dict[tuple[int, int, bool], dict[object, Any]] = {}

    def sound(self, memories: Memories) -> None:
        """Begins a frame: learns what is new, and leaves every scheme at full power."""
        found = self._sounder.sound(self.attachment.air, self.attachment.request, memories)
        for csi, by_ru in found.items():
            self._knowledge[csi] = [
                knowledge_of(group, [by_ru.pop(unit.index) for unit in group.units], csi == "ideal")
                for group in self.groups
            ]
        for scheme in self.schemes:
            if self.plans[scheme].scheme.csi in found:
                self._untuned[scheme] = self._shared(scheme, self._receivers(scheme, {}))
        self.receivers, self._steps, self._batches = dict(self._untuned), [], {}

    def _shared(self, scheme: int, own: list[Receiver]) -> list[Receiver]:
        """Takes an earlier scheme's receiver where the filters are equal. Both then share a step.

        That is so for schemes that differ only in their DL powers. And on the paper's channel,
        `rpca` finds at most RUs exactly what `sp` is told.
        """
        for other in self.schemes[: self.schemes.index(scheme)]:
            if self.plans[other].at_an_ru == self.plans[scheme].at_an_ru:
                pairs = zip(own, self._untuned[other], strict=True)
                own = [b if _estimate_alike(a.knowledge, b.knowledge) else a for a, b in pairs]
        return own

    def tune(self, scheme: int, tunings: list[m.RuTuning]) -> None:
        self.receivers[scheme] = self._receivers(scheme, {each.ru: each for each in tunings})
        self._steps = []  # a probe goes over the same slots again

    def _receivers(self, scheme: int, tunings: dict[int, m.RuTuning]) -> list[Receiver]:
        plan = self.plans[scheme]
        return [
            receiver_of(
                group,
                knowledge,
                plan.combiner.whitened,
                [tunings[unit.index] for unit in group.units if tunings],
            )
            for group, knowledge in zip(self.groups, self._knowledge[plan.scheme.csi], strict=True)
        ]

    def send_dl_pilots(self, step: m.Step) -> m.RuArrays:
        """For a calibration: one along each edge's estimate. Returns the estimates' strengths."""
        csi = self.plans[step.scheme].scheme.csi
        self._received = {}
        dtype, heard = (self._channels if csi == "ideal" else self._matched)(step, False)
        pilots, strengths = [], []
        for receiver, matched in zip(self.receivers[step.scheme], heard, strict=True):
            for ru, (vectors, energies) in slots.dl_pilots(receiver, matched).items():
                pilots.append(m.RuArray(ru, vectors.astype(dtype)))
                strengths.append(m.RuArray(ru, energies.astype(np.float32)))
        self.attachment.air.transmit(m.RuArrays(step, pilots))
        return m.RuArrays(step, strengths)

    def correct(self, told: m.RuArrays) -> None:
        phases = {part.ru: part.values.item() for part in told.parts}
        self._corrections[self.plans[told.step.scheme].scheme.csi] = [
            np.array([phases[ru.index] for ru in group.units]) for group in self.groups
        ]

    def open(self, steps: list[m.Step]) -> list[OpenStep]:
        """The steps of one call. The first caller has them prepared, which ends those before."""
        with self.lock:
            if steps != self._steps:
                self._turn_to(steps[0])
                self._open.clear()
                for step in steps:
                    self._open[step.scheme] = self._begin(step)
                self._steps = steps
            return [self._open[step.scheme] for step in steps]

    def _turn_to(self, step: m.Step) -> None:
        """Forgets what was received in other batches. But probes go over the same slots again and
        again, and those are usually two batches, so a probe keeps the batch before."""
        batch = step.first_slot, step.slots, step.warmup
        self._received = self._batches.pop(batch, {})
        before = list(self._batches.items())[-1:] if step.probe else []
        self._batches = dict([*before, (batch, self._received)])

    def opened(self, step: m.Step) -> OpenStep:
        return self._open[step.scheme]

    def _begin(self, step: m.Step) -> OpenStep:
        plan = self.plans[step.scheme].in_step(step)
        ideal, of_all = plan.scheme.csi == "ideal", isinstance(plan.combiner, OnAllLinks)
        hear = self._channels if ideal else self._matched
        dtype, heard = self._once((ideal, of_all), lambda: hear(step, of_all))
        begun = {id(each.receiver): each for state in self._open.values() for each in state.groups}
        groups = [
            begun.get(id(receiver)) or slots.begin(plan, receiver, matched, step, dtype)
            for receiver, matched in zip(self.receivers[step.scheme], heard, strict=True)
        ]
        return OpenStep(groups, set(self._dus))

    def _matched(self, step: m.Step, of_all: bool) -> tuple[np.dtype, list[Array]]:
        """The precision of the samples, and for each group the pilot-matching estimates of its UEs,
        or else the matches `of_all` pilots."""
        fields = self._once("fields", lambda: self.attachment.air.pilots(m.Ask(step, self._rus)))
        count = self.settings.pilots
        stacked = [padded(own, count) for own in self._by_group(fields.parts)]
        return stacked[0].dtype, [
            own * count**-0.5 if of_all else pilot_matching(own, group.pilots)
            for group, own in zip(self.groups, stacked, strict=True)
        ]

    def _channels(self, step: m.Step, of_all: bool) -> tuple[np.dtype, list[Array]]:
        """The same for `ideal`, which is told the true channels."""
        request = m.GenieRequest(step, self._rus, "all_channels" if of_all else "channels")
        told = self.attachment.air.genie(request).parts
        pairs = zip(self.groups, self._by_group(told), strict=True)
        return told[0].dtype, [
            np.array(own) if of_all else padded(own, group.width) for group, own in pairs
        ]

    def _by_group(self, by_ru: list[Array]) -> list[list[Array]]:
        parts = iter(by_ru)
        return [list(islice(parts, len(group.units))) for group in self.groups]

    def radiate(self, steps: list[m.Step]) -> None:
        def radiation(step: m.Step) -> m.Radiation:
            state = self.opened(step)
            corrections = self._corrections.get(self.plans[step.scheme].scheme.csi)
            beams = (
                slots.beams(self.settings, each, state.answers, state.data, own)
                for each, own in zip_longest(state.groups, corrections or ())
            )
            return m.Radiation(step, [part for parts in beams for part in parts])

        self.attachment.air.radiate(bundle([radiation(step) for step in steps]))

    def listen(self, step: m.Step, dus: set[int]) -> list[m.Symbols]:
        """The soft symbols of the UL payload, for these DUs."""
        state, air = self.opened(step), self.attachment.air
        # Schemes at full UL power receive the same.
        key = "received", None if state.groups[0].receiver.amplitudes is None else step.scheme
        parts = self._once(key, lambda: air.receive(m.Ask(step, self._rus)).parts)
        received = dict(zip(self._rus, parts, strict=True))
        return [
            slots.soft_symbols(self.settings, each, state.answers[ru, du], received[ru])
            for each in state.groups
            for ru, du in each.receiver.group.links
            if du in dus and (ru, du) in state.answers
        ]

    def _once(self, key: object, ask: Callable[[], Received]) -> Received:
        """What comes from `air` is kept for the batch: every scheme works on the same."""
        with self.lock:
            if key not in self._received:
                self._received[key] = ask()
            heard: Received = self._received[key]
            return heard


def _estimate_alike(one: GroupKnowledge, other: GroupKnowledge) -> bool:
    """`ideal` and `pm` both have no filters, and yet they differ."""
    return one is other or (one.filters is not None and same(one, other))
