"""All that an RU node holds of one topology, and how its RUs reach `air` together."""

import threading
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from cfran.common.arrays import Array
from cfran.common.policies.kinds.base import RuSide
from cfran.common.policies.plan import plans_of
from cfran.common.wire.bundles import bundle
from cfran.proto import messages as m
from cfran.services.ru.memory import Memory
from cfran.services.ru.slots import RuStep, beams, begin
from cfran.services.ru.sounding import Found, learn
from cfran.services.ru.unit import RadioUnit


@dataclass
class Open:
    """A step under way, by RU: what it has prepared, and what its DUs have said since."""

    rus: dict[int, RuStep]
    awaited: set[int]  # the DUs that have yet to steer
    steerings: dict[int, list[m.Steering]] = field(default_factory=lambda: defaultdict(list))
    data: dict[int, list[m.Symbols]] = field(default_factory=lambda: defaultdict(list))


@dataclass(frozen=True)
class Attached:
    """A frame as the RUs here have measured it, and what they keep from the frames before."""

    request: m.RuSetup
    air: m.AirApi
    gains: dict[int, Array]  # by RU, of all UEs
    memories: dict[
        tuple[int, int, str], Memory
    ]  # by an assignment's first scheme, RU and estimator


class RuState:
    """The RUs under one assignment."""

    def __init__(self, attached: Attached, assignments: m.RuAssignments) -> None:
        setup = attached.request.setup
        self.attached, self.settings, self.air = attached, setup.settings, attached.air
        self.plans = plans_of(setup.settings)
        self.schemes = assignments.schemes or list(range(len(self.plans)))
        self.units: dict[int, RadioUnit] = {}  # those that serve somebody
        for part in assignments.parts:
            gains = (
                attached.gains[part.ru] if part.ids is None else attached.gains[part.ru][part.ids]
            )
            self.units[part.ru] = RadioUnit(setup.settings, len(setup.routes.rus), gains, part)
        self.found: Found = {}
        self.sides: dict[int, dict[int, RuSide]] = {}  # by scheme and RU
        self.lock = threading.RLock()  # several DU nodes call at once
        self._steps: list[m.Step] = []
        self._open: dict[int, Open] = {}  # by scheme
        self._heard: dict[object, dict[int, Array]] = {}

    def sound(self) -> None:
        request, memories = self.attached.request, self.attached.memories

        def memory(ru: int, csi: str) -> Memory:
            kept = memories.setdefault(
                (self.schemes[0], ru, csi), Memory(self.settings.sounding_every)
            )
            kept.advance(request.frame)
            return kept

        schemes, units = (
            [self.plans[each].scheme for each in self.schemes],
            list(self.units.values()),
        )
        self.found = learn(
            self.air, request.setup.topology, schemes, units, memory, not request.frame
        )
        for scheme in self.schemes:
            self.tune(scheme, [m.RuTuning(ru) for ru in self.units])

    def tune(self, scheme: int, tunings: list[m.RuTuning]) -> None:
        plan = self.plans[scheme]
        known = self.found[plan.scheme.csi]
        self.sides[scheme] = {
            each.ru: self.units[each.ru].side(
                known[each.ru].unknown if plan.kind.whitened else None, each
            )
            for each in tunings
        }
        self._steps = []  # a probe goes over the same slots again

    def open(self, steps: list[m.Step]) -> list[Open]:
        """The steps of one call. The first caller has them prepared, which ends those before."""
        with self.lock:
            if steps != self._steps:
                if not self._steps or _batch(steps[0]) != _batch(self._steps[0]):
                    self._heard.clear()
                self._open.clear()
                for step in steps:
                    self._open[step.scheme] = self._begin(step)
                self._steps = steps
            return [self._open[step.scheme] for step in steps]

    def opened(self, step: m.Step) -> Open:
        return self._open[step.scheme]

    def radiate(self, steps: list[m.Step]) -> None:
        def radiation(step: m.Step) -> m.Radiation:
            state = self.opened(step)
            parts = [
                beams(self.settings, each, state.steerings[ru], state.data[ru])
                for ru, each in state.rus.items()
            ]
            return m.Radiation(step, parts)

        self.air.radiate(bundle([radiation(step) for step in steps]))

    def received(self, step: m.Step) -> dict[int, Array]:
        """The payload at each RU's antennas. Schemes at full UL power get the same."""
        full = self.plans[step.scheme].scheme.ul_power == "full"
        key = "received" if full else ("received", step.scheme)
        return self._once(key, lambda rus: self.air.receive(m.Ask(step, rus)))

    def _begin(self, step: m.Step) -> Open:
        plan, sides, air = self.plans[step.scheme], self.sides[step.scheme], self.air
        ideal = plan.scheme.csi == "ideal"
        if ideal:
            heard = self._once("true", lambda rus: air.genie(m.GenieRequest(step, rus, "channels")))
        else:
            heard = self._once("pilots", lambda rus: air.pilots(m.Ask(step, rus)))
        known, rus = self.found[plan.scheme.csi], {}
        for ru, unit in self.units.items():
            if twin := self._twin(step.scheme, ru):
                rus[ru] = twin
                continue
            estimates = heard[ru] if ideal else unit.estimate(known[ru], heard[ru])
            rus[ru] = begin(plan, sides[ru], step, estimates, heard[ru].dtype)
        return Open(rus, {du for unit in self.units.values() for du in unit.columns})

    def _twin(self, scheme: int, ru: int) -> RuStep | None:
        """The step of a scheme that is alike here, as where `rpca` finds what `sp` is told."""
        plan, side = self.plans[scheme], self.sides[scheme][ru]
        filters = self.found[plan.scheme.csi][ru].filters
        if (
            filters is None
            or side.unknown
            or side.amplitudes is not None
            or side.widths is not None
        ):
            return None
        for other, state in self._open.items():
            theirs = self.plans[other].scheme
            alike = replace(theirs, name=plan.scheme.name, csi=plan.scheme.csi) == plan.scheme
            their_filters = self.found[theirs.csi][ru].filters
            if alike and their_filters is not None and np.array_equal(filters, their_filters):
                return state.rus[ru]
        return None

    def _once(self, key: object, ask: Callable[[list[int]], m.Blocks]) -> dict[int, Array]:
        """What `air` says for each RU, kept for the batch: every scheme works on the same."""
        with self.lock:
            if key not in self._heard:
                self._heard[key] = dict(zip(self.units, ask(list(self.units)).parts, strict=True))
            return self._heard[key]


def _batch(step: m.Step) -> tuple[int, bool]:
    return step.first_slot, step.warmup
