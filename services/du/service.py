"""The calls of a DU node, which hosts some of each topology's DUs. See proto/du.proto."""

import logging
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from operator import setitem

import numpy as np

from cfran.common.policies.plan import plan_of
from cfran.common.wire.bundles import bundle, unbundle
from cfran.common.wire.compare import same
from cfran.common.wire.peers import Peers, Transport
from cfran.proto import messages as m
from cfran.services.du import slots
from cfran.services.du.combining import DuSide, sinrs_alone, with_averages
from cfran.services.du.lead.frame import Lead
from cfran.services.du.ledger import Ledger
from cfran.services.du.state import DuState, by_du
from cfran.services.leases import Leases

log = logging.getLogger(__name__)


class Du:
    def __init__(
        self, transport: Transport, progress: Callable[[float], None] | None = None
    ) -> None:
        """Without a callback for the `progress`, it is kept for the node's status."""
        self._transport, self._progress = transport, progress
        self.topologies = Leases[DuState]()

    def lead(self, request: m.Charge) -> m.Account:
        topology, progress = request.setup.topology, self.topologies.progress
        log.info("leading", extra={"attempt": topology})
        peers = Peers(self._transport, request.setup.routes)
        try:
            lead = Lead(
                request.setup, peers, self._progress or partial(setitem, progress, topology)
            )
            return lead.run(request.sound_only)
        finally:
            progress.pop(topology, None)

    def assign(self, request: m.DuAssignments) -> m.Couplings:
        topology = request.setup.topology
        held = self.topologies.get(topology)
        if not (held and same(request, held.request)):
            held = DuState(request, Peers(self._transport, request.setup.routes))
        self.topologies[topology] = held
        return held.couplings

    def tune(self, request: m.DuTunings) -> None:
        held = self.topologies[request.step.topology]
        for told in unbundle(request):
            _tune(held, told)

    def combine(self, step: m.Step) -> m.DuValues:
        held, steps = self.topologies[step.topology], unbundle(step)
        held.steps.clear()
        start = time.perf_counter()
        reports = held.ask_rus(steps, lambda node, ask: node.report(ask))
        waited_s = time.perf_counter() - start
        replies = []
        for each, of_scheme in zip(steps, reports, strict=True):
            # Looked up again, so that the work stops here after a release.
            replies.append(m.DuValues(_combine(self.topologies[step.topology], each, of_scheme)))
        if not step.warmup:
            held.tell_neighbours([each for each in steps if each.scheme in held.steps])
        return replace(bundle(replies), waited_s=waited_s)

    def tell(self, request: m.Notes) -> None:
        self.topologies[request.step.topology].file(request)

    def exchange(self, step: m.Step) -> m.DuValues:
        held, steps, replies = self.topologies[step.topology], unbundle(step), []
        for each in steps:
            states, sums = held.steps[each.scheme], []
            for du, state in states.items():
                states[du] = state = slots.after_round(state, held.heard(each, state))
                if state.round == held.plans[each.scheme].rounds:
                    sums.append(m.DuValue(du, state.powers.sum(axis=1, dtype=np.float32)))
            replies.append(m.DuValues(sums))
        held.tell_neighbours(steps)
        return bundle(replies)

    def steer(self, request: m.Allocation) -> None:
        held, allocations = self.topologies[request.step.topology], unbundle(request)
        orders = [_orders(held, allocation) for allocation in allocations]

        def send(node: m.RuApi, rus: list[int]) -> None:
            here = set(rus)
            node.steer(
                bundle(
                    [
                        replace(
                            each,
                            parts=[part for part in each.parts if part.ru in here],
                            data=[part for part in each.data if part.ru in here],
                        )
                        for each in orders
                    ]
                )
            )

        held.peers.ask_rus(held.rus, send)
        uplinks = [each.step for each in allocations if each.step.scheme in held.steps]
        if held.settings.payload_symbols and uplinks:
            _receive_payload(held, uplinks)

    def tally(self, request: m.Ref) -> m.Account:
        """The bytes since the last call."""
        held = self.topologies[request.topology]
        ledger, held.ledger = held.ledger, Ledger(held.request.setup)
        return ledger.account([], [])


def _tune(held: DuState, told: m.DuTunings) -> None:
    """Starts a scheme anew: other UL powers make other vectors, and so other averages."""
    step, plan, backgrounds = told.step, plan_of(held.settings.schemes[told.step.scheme]), {}
    if plan.combiner.whitened:
        ask = m.Ask(step, held.dus)
        replies = held.peers.ask_rus(held.rus, lambda node, _: node.describe(ask).parts)
        parts = [part for reply in replies for part in reply]
        held.ledger.count("uplink", "interference", parts)
        backgrounds = by_du(parts)
    has_rule = all(part.dl_powers is None for part in told.parts)
    held.plans[step.scheme] = plan if has_rule else plan.without_dl_rule()
    for part in told.parts:
        side = held.untuned[part.du]
        held.sides[step.scheme][part.du] = DuSide(
            side.processors, side.sparse, part, backgrounds.get(part.du, [])
        )


def _combine(held: DuState, step: m.Step, reports: dict[int, list[m.Report]]) -> list[m.DuValue]:
    """One scheme's combiners at every DU here. Returns what the lead needs of them."""
    plan, sides, for_lead = held.plans[step.scheme], held.sides[step.scheme], []
    for du, own in reports.items():
        held.ledger.count("uplink", "scalars" if plan.weights else "estimates", own, step)
        own = slots.arrived(sides[du], step, own)
        if step.warmup and not step.probe:
            sides[du] = with_averages(sides[du], own)
            continue
        state = held.steps.setdefault(step.scheme, {})[du] = slots.begin(plan, sides[du], step, own)
        if step.probe or plan.central:
            with_shares = bool(held.settings.ru_limit) and not step.probe
            for_lead.append(slots.nominal_gains(state, step.probe, with_shares))
        if step.probe and held.settings.slot_bytes:
            qualities = np.log1p(sinrs_alone(sides[du], own)).sum(axis=0, keepdims=True)
            for_lead[-1] = replace(for_lead[-1], qualities=qualities.astype(np.float32))
    return for_lead


def _orders(held: DuState, allocation: m.Allocation) -> m.Steerings:
    """One scheme's weights, powers and DL data, for all RUs of the DUs here."""
    step, settings = allocation.step, held.settings
    plan, from_lead = held.plans[step.scheme], {part.du: part.values for part in allocation.parts}
    answers, data = [], []
    for du, state in held.steps.get(step.scheme, {}).items():
        powers = from_lead.get(du)
        if powers is not None and not plan.central:
            powers = slots.scaled_powers(state, powers, held.heard(step, state), settings.ru_limit)
        elif state.side.tuning.dl_powers is not None:
            powers = state.powers
        answers += slots.answers(state, powers)
    held.ledger.count("downlink", "weights" if plan.weights else "vectors", answers, step)
    for side in held.sides[step.scheme].values() if settings.payload_symbols else ():
        symbols = held.peers.air.data(m.Ask(step, side.processors.ues.tolist())).parts[0]
        data += slots.downlink_symbols(settings, side, symbols)
    held.ledger.count("downlink", "symbols", data, step)
    return m.Steerings(step, answers, data, held.dus)


def _receive_payload(held: DuState, steps: list[m.Step]) -> None:
    deliveries = []
    heard = held.ask_rus(steps, lambda node, ask: node.listen(ask))
    for step, of_scheme in zip(steps, heard, strict=True):
        for du, soft in of_scheme.items():
            held.ledger.count("uplink", "symbols", soft, step)
            symbols = slots.uplink_symbols(held.settings, held.steps[step.scheme][du], soft)
            deliveries.append(m.Delivery(step, held.untuned[du].processors.ues, symbols))
    held.peers.air.deliver(bundle(deliveries))
