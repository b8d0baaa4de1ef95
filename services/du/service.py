"""The calls of a DU node, which hosts some of each topology's DUs. See proto/du.proto."""

import logging
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from operator import setitem

import numpy as np

from cfran.common.wire.bundles import bundle, unbundle
from cfran.common.wire.peers import Peers, Transport
from cfran.proto import messages as m
from cfran.services.du import slots
from cfran.services.du.lead import Lead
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
        hosted = DuState(request, Peers(self._transport, request.setup.routes))
        self.topologies[request.setup.topology] = hosted
        couplings = []
        for du, processors in hosted.units.items():
            places, heard = processors.pairs
            couplings.append(m.Coupling(du, processors.ues[places], heard.astype(np.int16)))
        return m.Couplings(couplings)

    def tune(self, request: m.DuTunings) -> None:
        hosted = self.topologies[request.step.topology]
        for told in unbundle(request):
            _tune(hosted, told)

    def combine(self, step: m.Step) -> m.DuValues:
        hosted, steps = self.topologies[step.topology], unbundle(step)
        hosted.steps.clear()
        start = time.perf_counter()
        reports = hosted.ask_rus(steps, lambda node, ask: node.report(ask))
        waited_s = time.perf_counter() - start
        replies = []
        for each, of_scheme in zip(steps, reports, strict=True):
            # Looked up again, so that the work stops here after a release.
            replies.append(m.DuValues(_combine(self.topologies[step.topology], each, of_scheme)))
        if not step.warmup:
            hosted.tell_neighbours([each for each in steps if each.scheme in hosted.steps])
        return replace(bundle(replies), waited_s=waited_s)

    def tell(self, request: m.Notes) -> None:
        self.topologies[request.step.topology].file(request)

    def exchange(self, step: m.Step) -> m.DuValues:
        hosted, steps, replies = self.topologies[step.topology], unbundle(step), []
        for each in steps:
            states, sums = hosted.steps[each.scheme], []
            for du, state in states.items():
                states[du] = state = slots.after_round(state, hosted.heard(each, state))
                if state.round == hosted.plans[each.scheme].rounds:
                    sums.append(m.DuValue(du, state.powers.sum(axis=1, dtype=np.float32)))
            replies.append(m.DuValues(sums))
        hosted.tell_neighbours(steps)
        return bundle(replies)

    def steer(self, request: m.Allocation) -> None:
        hosted, allocations = self.topologies[request.step.topology], unbundle(request)
        orders = [_orders(hosted, allocation) for allocation in allocations]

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

        hosted.peers.ask_rus(hosted.rus, send)
        uplinks = [each.step for each in allocations if each.step.scheme in hosted.steps]
        if hosted.settings.payload_symbols and uplinks:
            _receive_payload(hosted, uplinks)

    def tally(self, request: m.Ref) -> m.Account:
        return m.Account(self.topologies[request.topology].ledger.traffic())


def _tune(hosted: DuState, told: m.DuTunings) -> None:
    """Starts a scheme anew: other UL powers make other vectors, and so other averages."""
    step, backgrounds = told.step, {}
    if hosted.plans[step.scheme].kind.whitened:
        ask = m.Ask(step, list(hosted.units))
        replies = hosted.peers.ask_rus(hosted.rus, lambda node, _: node.describe(ask).parts)
        parts = [part for reply in replies for part in reply]
        hosted.ledger.count("uplink", "interference", parts)
        backgrounds = by_du(parts)
    for part in told.parts:
        side = hosted.sides[step.scheme][part.du]
        side = replace(
            side, backgrounds=backgrounds.get(part.du, []), averages=[], widths=part.widths
        )
        hosted.sides[step.scheme][part.du], hosted.tunings[step.scheme][part.du] = side, part


def _combine(hosted: DuState, step: m.Step, reports: dict[int, list[m.Report]]) -> list[m.DuValue]:
    """One scheme's combiners at every DU here. Returns what the lead needs of them."""
    plan, sides, for_lead = hosted.plans[step.scheme], hosted.sides[step.scheme], []
    for du, own in reports.items():
        hosted.ledger.count("uplink", plan.kind.uplink_kind, own, step)
        own = slots.arrived(sides[du], step, own)
        if step.warmup and not step.probe:
            sides[du] = plan.kind.average(sides[du], own)
            continue
        state = slots.begin(plan, sides[du], hosted.tunings[step.scheme][du], step, own)
        hosted.steps.setdefault(step.scheme, {})[du] = state
        if step.probe or plan.central:
            with_shares = bool(hosted.settings.ru_limit) and not step.probe
            for_lead.append(slots.nominal_gains(state, step.probe, with_shares))
        if step.probe and hosted.settings.slot_bytes:
            qualities = np.log1p(plan.kind.edge_sinrs(sides[du], own)).sum(axis=0, keepdims=True)
            for_lead[-1] = replace(for_lead[-1], qualities=qualities.astype(np.float32))
    return for_lead


def _orders(hosted: DuState, allocation: m.Allocation) -> m.Steerings:
    """One scheme's steering and DL data, for all RUs of the DUs here."""
    step, settings = allocation.step, hosted.settings
    plan, given = hosted.plans[step.scheme], {part.du: part.values for part in allocation.parts}
    steerings, data = [], []
    for du, state in hosted.steps.get(step.scheme, {}).items():
        powers = given.get(du)
        if powers is not None and not plan.central:
            powers = slots.scaled_powers(
                state, powers, hosted.heard(step, state), settings.ru_limit
            )
        steerings += slots.steerings(state, powers)
    hosted.ledger.count("downlink", plan.kind.downlink_kind, steerings, step)
    for du, side in hosted.sides[step.scheme].items() if settings.payload_symbols else ():
        symbols = hosted.peers.air.data(m.Ask(step, side.processors.ues.tolist())).parts[0]
        data += slots.downlink_symbols(settings, du, side, symbols)
    hosted.ledger.count("downlink", "symbols", data, step)
    return m.Steerings(step, steerings, data, list(hosted.units))


def _receive_payload(hosted: DuState, steps: list[m.Step]) -> None:
    deliveries = []
    heard = hosted.ask_rus(steps, lambda node, ask: node.listen(ask))
    for step, of_scheme in zip(steps, heard, strict=True):
        for du, soft in of_scheme.items():
            hosted.ledger.count("uplink", "symbols", soft, step)
            symbols = slots.uplink_symbols(hosted.settings, hosted.steps[step.scheme][du], soft)
            deliveries.append(m.Delivery(step, hosted.units[du].ues, symbols))
    hosted.peers.air.deliver(bundle(deliveries))
