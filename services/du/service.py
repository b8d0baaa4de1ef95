"""The calls of a DU node, which hosts some of each topology's DUs. See proto/du.proto."""

import logging
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeVar

from cfran.common.schemes.combiners import COMBINERS, LocalPrecoder
from cfran.common.wire import messages as m
from cfran.common.wire.peers import Peers, RuApi, Transport
from cfran.services.du.lead import Lead
from cfran.services.du.ledger import Ledger
from cfran.services.du.unit import DistributedUnit
from cfran.services.leases import Leases

log = logging.getLogger(__name__)
Part = TypeVar("Part", m.Report, m.Symbols)


@dataclass
class Hosted:
    settings: m.Settings
    peers: Peers
    ledger: Ledger
    units: dict[int, DistributedUnit]

    @property
    def rus(self) -> list[int]:
        return sorted({ru for unit in self.units.values() for ru in unit.rus})


class Du:
    def __init__(self, transport: Transport) -> None:
        self._transport = transport
        self.topologies = Leases[Hosted]()

    def lead(self, request: m.Charge) -> m.Account:
        log.info("leading", extra={"attempt": request.setup.topology})
        peers = Peers(self._transport, request.setup.routes)
        return Lead(request.setup, peers).run(request.sound_only)

    def assign(self, request: m.DuAssignments) -> m.Couplings:
        setup = request.setup
        units = {part.du: DistributedUnit(setup.settings, part) for part in request.parts}
        peers = Peers(self._transport, setup.routes)
        self.topologies[setup.topology] = Hosted(setup.settings, peers, Ledger(setup.routes), units)
        return m.Couplings([unit.coupling() for unit in units.values()])

    def combine(self, step: m.Step) -> m.DuValues:
        hosted = self.topologies[step.topology]
        ask = m.Ask(step, list(hosted.units))
        replies = hosted.peers.ask_rus(hosted.rus, lambda node, _: node.report(ask).parts)
        nominal = []
        for du, reports in _by_du(replies).items():
            kind = "scalars" if reports[0].estimates is None else "estimates"
            hosted.ledger.count("uplink", kind, reports, step)
            unit = self.topologies[step.topology].units[du]  # stops here after a release
            if step.warmup:
                unit.warm_up(step, reports)
            else:
                nominal.append(m.DuValue(du, unit.combine(step, reports)))
        duality = hosted.settings.schemes[step.scheme].dl_power == "duality"
        return m.DuValues(nominal if duality else [])

    def steer(self, request: m.Allocation) -> None:
        step = request.step
        hosted = self.topologies[step.topology]
        settings, air = hosted.settings, hosted.peers.air
        steerings = [
            steering
            for part in request.parts
            for steering in hosted.units[part.du].steerings(part.values)
        ]
        kind = "vectors" if steerings and steerings[0].weights is None else "weights"
        hosted.ledger.count("downlink", kind, steerings, step)
        data: list[m.Symbols] = []
        if settings.payload_symbols:
            for unit in hosted.units.values():
                data += unit.downlink_symbols(air.data(m.Ask(step, unit.ues.tolist())).parts[0])
            hosted.ledger.count("downlink", "symbols", data, step)

        def send(node: RuApi, rus: list[int]) -> None:
            here = set(rus)
            parts = [part for part in steerings if part.ru in here]
            node.steer(m.Steerings(step, parts, [part for part in data if part.ru in here]))

        hosted.peers.ask_rus(hosted.rus, send)
        downlink_only = isinstance(COMBINERS[settings.schemes[step.scheme].combiner], LocalPrecoder)
        if settings.payload_symbols and not downlink_only:
            _receive_payload(hosted, step)

    def tally(self, request: m.Ref) -> m.Account:
        return m.Account(self.topologies[request.topology].ledger.traffic())


def _receive_payload(hosted: Hosted, step: m.Step) -> None:
    ask = m.Ask(step, list(hosted.units))
    replies = hosted.peers.ask_rus(hosted.rus, lambda node, _: node.listen(ask).parts)
    for du, soft in _by_du(replies).items():
        hosted.ledger.count("uplink", "symbols", soft, step)
        unit = hosted.units[du]
        hosted.peers.air.deliver(m.Delivery(step, unit.ues, unit.uplink_symbols(soft)))


def _by_du(replies: Iterable[list[Part]]) -> dict[int, list[Part]]:
    """Each DU's parts in the order of the RUs, whichever nodes they came from."""
    grouped = defaultdict(list)
    for part in sorted((part for reply in replies for part in reply), key=lambda part: part.ru):
        grouped[part.du].append(part)
    return grouped
