"""The calls of an RU node, which hosts some of each topology's RUs. See proto/ru.proto."""

from cfran.common.wire.bundles import bundle, unbundle
from cfran.common.wire.peers import Peers, Transport
from cfran.proto import messages as m
from cfran.services.leases import Leases
from cfran.services.ru.slots import soft_symbols
from cfran.services.ru.state import Attached, RuState


class Ru:
    def __init__(self, transport: Transport) -> None:
        self._transport = transport
        self.topologies = Leases[RuState]()

    def attach(self, request: m.RuSetup) -> m.Gains:
        setup = request.setup
        air = Peers(self._transport, setup.routes).air
        measured = air.measure(m.Ask(m.Step(setup.topology, frame=request.frame), request.rus))
        gains = {part.ru: part.gains for part in measured.parts}
        memories = self.topologies[setup.topology].attached.memories if request.frame else {}
        attached = Attached(request, air, gains, memories)
        self.topologies[setup.topology] = RuState(attached, m.RuAssignments())
        return measured

    def assign(self, request: m.RuAssignments) -> None:
        attached = self.topologies[request.topology].attached
        self.topologies[request.topology] = RuState(attached, request)

    def sound(self, request: m.Ref) -> None:
        self.topologies[request.topology].sound()

    def tune(self, request: m.RuTunings) -> None:
        self.topologies[request.step.topology].tune(request.step.scheme, request.parts)

    def describe(self, request: m.Ask) -> m.Backgrounds:
        step, hosted = request.step, self.topologies[request.step.topology]
        plan = hosted.plans[step.scheme]
        return m.Backgrounds(
            [
                plan.kind.describe(side, du, plan.nominal(step))
                for side in hosted.sides[step.scheme].values()
                for du in side.columns
                if du in request.units
            ]
        )

    def estimate(self, step: m.Step) -> None:
        self.topologies[step.topology].open(unbundle(step))

    def report(self, request: m.Ask) -> m.Reports:
        hosted, dus = self.topologies[request.step.topology], set(request.units)
        replies = []
        for state in hosted.open(unbundle(request.step)):
            reports = (report for each in state.rus.values() for report in each.reports)
            replies.append(m.Reports([report for report in reports if report.du in dus]))
        return bundle(replies)

    def steer(self, request: m.Steerings) -> None:
        hosted, complete = self.topologies[request.step.topology], []
        with hosted.lock:
            for said in unbundle(request):
                state = hosted.opened(said.step)
                for steering in said.parts:
                    state.steerings[steering.ru].append(steering)
                for data in said.data:
                    state.data[data.ru].append(data)
                state.awaited -= set(said.dus)
                if not state.awaited:
                    complete.append(said.step)
        if complete:
            hosted.radiate(complete)

    def radiate(self, step: m.Step) -> None:
        self.topologies[step.topology].radiate(unbundle(step))

    def listen(self, request: m.Ask) -> m.SoftSymbols:
        hosted, dus = self.topologies[request.step.topology], set(request.units)

        def heard(step: m.Step) -> m.SoftSymbols:
            state, received = hosted.opened(step), hosted.received(step)
            return m.SoftSymbols(
                [
                    soft_symbols(hosted.settings, each, steering, received[ru])
                    for ru, each in state.rus.items()
                    for steering in list(state.steerings[ru])
                    if steering.du in dus
                ]
            )

        return bundle([heard(step) for step in unbundle(request.step)])
