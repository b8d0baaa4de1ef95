"""The calls of an RU node, which hosts some of each topology's RUs. See proto/ru.proto."""

from cfran.common.wire.bundles import bundle, unbundle
from cfran.common.wire.peers import Peers, Transport, present
from cfran.proto import messages as m
from cfran.services.leases import Leases
from cfran.services.ru import combining, monograph
from cfran.services.ru.assigned import Assigned, Attachment
from cfran.services.ru.memory import Memories
from cfran.services.ru.state import RuState


class Ru:
    def __init__(self, transport: Transport) -> None:
        self._transport = transport
        self.topologies = Leases[RuState]()

    def attach(self, request: m.RuSetup) -> m.Gains:
        setup = request.setup
        air = Peers(self._transport, setup.routes).air
        measured = air.measure(m.Ask(m.Step(setup.topology, frame=request.frame), request.rus))
        state = self.topologies[setup.topology] if request.frame else RuState()
        state.attachment = Attachment(request, air, measured.parts)
        self.topologies[setup.topology] = state
        return measured

    def assign(self, request: m.RuAssignments) -> None:
        self.topologies[request.topology].assign(request)

    def sound(self, request: m.Ref) -> None:
        state = self.topologies[request.topology]
        present(state.assigned).sound(state.memories)

    def tune(self, request: m.RuTunings) -> None:
        self._assigned(request.step).tune(request.step.scheme, request.parts)

    def calibrate(self, step: m.Step) -> m.RuArrays:
        return self._assigned(step).send_dl_pilots(step)

    def relay(self, request: m.Ask) -> m.RuArrays:
        return self._assigned(request.step).attachment.air.phases(request)

    def correct(self, request: m.RuArrays) -> None:
        self._assigned(request.step).correct(request)

    def describe(self, request: m.Ask) -> m.Backgrounds:
        step, assigned = request.step, self._assigned(request.step)
        plan = assigned.plans[step.scheme].in_step(step)
        backgrounds = combining.backgrounds if plan.combiner.whitened else monograph.backgrounds
        return m.Backgrounds(
            [
                part
                for receiver in assigned.receivers[step.scheme]
                for part in backgrounds(plan, receiver, plan.needs_nominal_gains(step))
                if part.du in request.units
            ]
        )

    def estimate(self, step: m.Step) -> None:
        self._assigned(step).open(unbundle(step))

    def report(self, request: m.Ask) -> m.Reports:
        dus, replies = set(request.units), []
        for state in self._assigned(request.step).open(unbundle(request.step)):
            reports = (report for each in state.groups for report in each.local.reports)
            replies.append(m.Reports([report for report in reports if report.du in dus]))
        return bundle(replies)

    def steer(self, request: m.Steerings) -> None:
        assigned, complete = self._assigned(request.step), []
        with assigned.lock:
            for said in unbundle(request):
                state = assigned.opened(said.step)
                state.answers |= {(part.ru, part.du): part for part in said.parts}
                state.data |= {(part.ru, part.du): part for part in said.data}
                state.awaited -= set(said.dus)
                if not state.awaited:
                    complete.append(said.step)
        if complete:
            assigned.radiate(complete)

    def radiate(self, step: m.Step) -> None:
        self._assigned(step).radiate(unbundle(step))

    def listen(self, request: m.Ask) -> m.SoftSymbols:
        assigned, dus = self._assigned(request.step), set(request.units)
        return bundle(
            [m.SoftSymbols(assigned.listen(step, dus)) for step in unbundle(request.step)]
        )

    def save(self, request: m.Ref) -> m.SavedRus:
        state = self.topologies[request.topology]
        return state.memories.save(request.topology, state.attachment.request.rus)

    def restore(self, request: m.SavedRus) -> None:
        self.topologies[request.topology] = RuState(Memories(request))

    def _assigned(self, step: m.Step) -> Assigned:
        return present(self.topologies[step.topology].assigned)
