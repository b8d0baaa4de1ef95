"""The lead DU, which takes one topology through its stages. Start here to follow the flow."""

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from cfran.common.arrays import Array
from cfran.common.radio.clusters import NONE, Graph, form_clusters, is_audible, place_processors
from cfran.common.radio.hopping import assign_sequences, count_sharing
from cfran.common.schemes.combiners import COMBINERS, LocalPrecoder, needs_warmup
from cfran.common.schemes.duality import duality_powers, unknown_gains
from cfran.common.schemes.estimators import ESTIMATORS
from cfran.common.wire import messages as m
from cfran.common.wire.peers import Peers
from cfran.services.du.ledger import Ledger

LEAST_WARMUP_SLOTS = 100
SOLVE_ENTRIES = 2**17  # of the K × K systems that are built and solved together


class Lead:
    def __init__(self, setup: m.Setup, peers: Peers) -> None:
        self.setup, self.settings, self.peers = setup, setup.settings, peers
        self.ledger = Ledger(setup.routes)
        self.seconds: dict[str, float] = defaultdict(float)
        self.warnings: list[str] = []

    def run(self, sound_only: bool) -> m.Account:
        ref = m.Ref(self.setup.topology)
        with self._stage("attach"):
            gains, audible, cells = self._attach()
        with self._stage("assign"):
            self._assign(gains, audible, cells)
        with self._stage("sound"):
            self.peers.ask_rus(self.rus, lambda node, _: node.sound(ref))
        if self.rus and not sound_only:
            for step in self._steps():
                self._take(step)

        accounts = self.peers.ask_dus(self.ues_of, lambda node, _: node.tally(ref))
        return m.Account(
            self.ledger.traffic() + [entry for account in accounts for entry in account.traffic],
            [m.Stage(name, seconds) for name, seconds in self.seconds.items()],
            self.warnings,
        )

    def _attach(self) -> tuple[Array, Array, Array]:
        """The gains and the audible links, (L, K), and the SRS cell of each UE that is heard."""
        replies = self.peers.ask_rus(
            range(len(self.setup.routes.rus)),
            lambda node, rus: node.attach(m.RuSetup(self.setup, rus)).parts,
        )
        parts = sorted((part for reply in replies for part in reply), key=lambda part: part.ru)
        self.ledger.count("uplink", "gains", parts)
        gains = np.array([part.gains for part in parts])
        audible = is_audible(gains, self.settings.antennas, self.settings.threshold)
        cells = np.full(gains.shape[1], NONE)
        for part in parts:
            if part.cells is not None:
                cells[audible[part.ru]] = part.cells
        return gains, audible, cells

    def _assign(self, gains: Array, audible: Array, cells: Array) -> None:
        settings, topology = self.settings, self.setup.topology
        graph = form_clusters(gains, audible, settings.pilots, settings.max_size, settings.method)
        cells = np.where(graph.served, cells if settings.cells else graph.leaders, NONE)
        squares, symbols = assign_sequences(cells, settings.cells, settings.srs_subcarriers)
        listening = any(callable(ESTIMATORS[scheme.csi]) for scheme in settings.schemes)
        if listening and count_sharing(squares, symbols):
            self.warnings.append(
                f"The Latin squares of order {settings.srs_subcarriers} ran out, so some UEs "
                "share an SRS sequence. Raise srs.subcarriers."
            )
        self.peers.air.assign(
            m.UeAssignment(topology, graph.pilots, graph.clusters, squares, symbols)
        )

        hosts = place_processors(graph, len(self.setup.routes.dus))
        parts = {
            ru: m.RuAssignment(
                ru, graph.pilots, ues.astype(np.int16), hosts[ues], squares[ues], symbols[ues]
            )
            for ru, ues in enumerate(graph.members)
            if len(ues)
        }
        self.rus = list(parts)
        self.ledger.count("downlink", "assignment", parts.values())
        self.peers.ask_rus(
            self.rus,
            lambda node, rus: node.assign(m.RuAssignments(topology, [parts[ru] for ru in rus])),
        )
        self._assign_processors(graph, hosts)
        self.unknown = unknown_gains(gains, graph)[np.ix_(graph.served, graph.served)]

    def _assign_processors(self, graph: Graph, hosts: Array) -> None:
        dus = np.unique(hosts[graph.served]).tolist()
        parts = {du: _du_assignment(graph, du, np.flatnonzero(hosts == du)) for du in dus}
        self.ledger.count("from_lead", "assignment", parts.values())
        replies = self.peers.ask_dus(
            dus,
            lambda node, here: node.assign(m.DuAssignments(self.setup, [parts[du] for du in here])),
        )
        couplings = [part for reply in replies for part in reply.parts]
        self.ledger.count("to_lead", "assignment", couplings)
        # From here on, UEs are numbered among those that are served.
        place = graph.served.cumsum() - 1
        self.ues_of = {du: place[part.ues] for du, part in parts.items()}
        self.pairs_of = {part.du: (place[part.ues], place[part.heard]) for part in couplings}

    def _steps(self) -> Iterator[m.Step]:
        """LSFD's warm-up, then the slots that count. All schemes take a batch before the next."""
        settings = self.settings
        for warmup, slots in (
            (True, max(settings.slots, LEAST_WARMUP_SLOTS)),
            (False, settings.slots),
        ):
            for first in range(0, slots, settings.batch_slots):
                count = min(settings.batch_slots, slots - first)
                for index, scheme in enumerate(settings.schemes):
                    if not warmup or needs_warmup(COMBINERS[scheme.combiner]):
                        yield m.Step(self.setup.topology, index, first, count, warmup)

    def _take(self, step: m.Step) -> None:
        peers, scheme = self.peers, self.settings.schemes[step.scheme]
        with self._stage("estimate"):
            peers.ask_rus(self.rus, lambda node, _: node.estimate(step))

        powers: dict[int, m.DuValue] = {}
        if not isinstance(COMBINERS[scheme.combiner], LocalPrecoder):
            with self._stage("combine"):
                replies = peers.ask_dus(self.ues_of, lambda node, _: node.combine(step).parts)
            if step.warmup:
                return
            with self._stage("allocate"):
                powers = self._allocate(step, [part for reply in replies for part in reply])

        with self._stage("radiate"):
            if powers or self.settings.payload_symbols:
                peers.ask_dus(
                    self.ues_of,
                    lambda node, dus: node.steer(
                        m.Allocation(step, [powers[du] for du in dus if du in powers])
                    ),
                )
            peers.ask_rus(self.rus, lambda node, _: node.radiate(step))
            peers.air.settle(step)

    def _allocate(self, step: m.Step, nominal: list[m.DuValue]) -> dict[int, m.DuValue]:
        """Each DU's downlink powers: by duality, or 1 where no nominal gains were sent."""
        powers = np.ones((step.slots, len(self.unknown)), np.float32)
        if nominal:
            self.ledger.count("to_lead", "nominal_gains", nominal, step)
            powers = powers.astype(nominal[0].values.dtype)
            known = np.concatenate([part.values for part in nominal], axis=1)
            rows, columns = np.concatenate([self.pairs_of[part.du] for part in nominal], axis=1)
            together = max(1, SOLVE_ENTRIES // self.unknown.size)
            for first in range(0, step.slots, together):
                slots = slice(first, first + together)
                theta = np.tile(self.unknown, (len(known[slots]), 1, 1))
                theta[:, rows, columns] += known[slots]
                powers[slots] = duality_powers(theta)
        parts = {du: m.DuValue(du, powers[:, ues]) for du, ues in self.ues_of.items()}
        self.ledger.count("from_lead", "powers", parts.values(), step)
        return parts

    @contextmanager
    def _stage(self, name: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self.seconds[name] += time.perf_counter() - start


def _du_assignment(graph: Graph, du: int, ues: Array) -> m.DuAssignment:
    rus = np.flatnonzero(graph.is_edge[:, ues].any(axis=1))
    members = np.full((len(rus), graph.is_edge[rus].sum(axis=1).max()), NONE, np.int16)
    for row, ru in zip(members, rus, strict=True):
        row[: len(graph.members[ru])] = graph.members[ru]
    return m.DuAssignment(du, ues.astype(np.int16), rus.astype(np.int16), members)
