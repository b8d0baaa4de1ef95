"""The lead's first two stages: hearing every RU's gains, and telling everybody who serves whom."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cfran.common.arrays import Array
from cfran.common.phy.clusters import NONE, Graph, is_audible
from cfran.common.phy.geometry import CellGrid
from cfran.common.phy.hopping import assign_sequences, count_sharing
from cfran.common.policies.cluster_methods import form_clusters
from cfran.common.policies.estimators import sounds_others, uses_srs
from cfran.common.wire.peers import Peers
from cfran.proto import messages as m
from cfran.services.du.ledger import Ledger
from cfran.services.du.placement import place_processors


@dataclass(frozen=True)
class MeasuredGains:
    gains: Array  # (L, K)
    audible: Array  # (L, K)
    cells: Array  # (K,), the SRS cell of each UE that is heard

    def of(self, ues: Array) -> "MeasuredGains":
        return MeasuredGains(self.gains[:, ues], self.audible[:, ues], self.cells[ues])


@dataclass(frozen=True)
class Assignment:
    gains: Array
    graph: Graph
    hosts: Array  # (K,), the DU of each UE's processor
    rus: list[int]  # those that serve somebody
    couplings: dict[int, m.Coupling]  # by DU, the pairs that it has nominal gains for
    warnings: list[str]

    @property
    def dus(self) -> list[int]:
        return list(self.couplings)

    @cached_property
    def ues_at(self) -> dict[int, Array]:
        return {du: np.flatnonzero(self.hosts == du) for du in self.dus}

    def edges_at(self, du: int) -> tuple[Array, Array]:
        """The RU and the UE of each of a DU's edges, RU by RU as the DU has them."""
        rus, places = np.nonzero(self.graph.is_edge[:, self.ues_at[du]])
        return rus, self.ues_at[du][places]


def attach(setup: m.Setup, peers: Peers, ledger: Ledger, frame: int) -> MeasuredGains:
    replies = peers.ask_rus(
        range(len(setup.routes.rus)),
        lambda node, rus: node.attach(m.RuSetup(setup, rus, frame)).parts,
    )
    parts = sorted((part for reply in replies for part in reply), key=lambda part: part.ru)
    ledger.count("uplink", "gains", parts)
    gains = np.array([part.gains for part in parts])
    audible = is_audible(gains, setup.settings.antennas, setup.settings.threshold)
    cells = np.full(gains.shape[1], NONE)
    for part in parts:
        if part.cells is not None:
            cells[audible[part.ru]] = part.cells
    return MeasuredGains(gains, audible, cells)


def assign(
    setup: m.Setup,
    peers: Peers,
    ledger: Ledger,
    heard: MeasuredGains,
    active: Array | None,
    schemes: list[int],
) -> Assignment:
    """For these schemes, among the `active` UEs in that order, or else among all."""
    heard = heard if active is None else heard.of(active)
    settings, topology = setup.settings, setup.topology
    graph = form_clusters(
        heard.gains, heard.audible, settings.pilots, settings.max_size, settings.method
    )
    grid = CellGrid(**vars(settings.cells)) if settings.cells else None
    cells = np.where(graph.served, heard.cells if grid else graph.leaders, NONE)
    squares, symbols = assign_sequences(cells, grid, settings.srs_subcarriers)
    peers.air.assign(
        m.UeAssignment(topology, graph.pilots, graph.clusters, squares, symbols, active, schemes)
    )

    hosts = place_processors(graph, len(setup.routes.dus))
    estimators = [settings.schemes[scheme].csi for scheme in schemes]
    wide = any(map(sounds_others, estimators))
    to_rus = [
        m.RuAssignment(
            ru,
            graph.pilots,
            ues.astype(np.int16),
            hosts[ues],
            squares[ues],
            symbols[ues],
            all_squares=squares if wide else None,
            all_symbols=symbols if wide else None,
            ids=active,
        )
        for ru, ues in enumerate(graph.members)
        if len(ues)
    ]
    ledger.count("downlink", "assignment", to_rus)
    peers.tell_rus(
        to_rus, lambda node, parts: node.assign(m.RuAssignments(topology, parts, schemes))
    )

    to_dus = {
        du: _du_assignment(graph, hosts, du) for du in np.unique(hosts[graph.served]).tolist()
    }
    ledger.count("from_lead", "assignment", to_dus.values())
    replies = peers.ask_dus(
        to_dus, lambda node, dus: node.assign(m.DuAssignments(setup, [to_dus[du] for du in dus]))
    )
    couplings = sorted(
        (part for reply in replies for part in reply.parts), key=lambda part: part.du
    )
    ledger.count("to_lead", "assignment", couplings)

    warnings = []
    if any(map(uses_srs, estimators)) and count_sharing(squares, symbols):
        warnings.append(
            f"The Latin squares of order {settings.srs_subcarriers} ran out, so some UEs "
            "share an SRS sequence. Raise srs.subcarriers."
        )
    rus = [part.ru for part in to_rus]
    return Assignment(
        heard.gains, graph, hosts, rus, {part.du: part for part in couplings}, warnings
    )


def _du_assignment(graph: Graph, hosts: Array, du: int) -> m.DuAssignment:
    ues = np.flatnonzero(hosts == du)
    rus = np.flatnonzero(graph.is_edge[:, ues].any(axis=1))
    members = np.full((len(rus), graph.is_edge[rus].sum(axis=1).max()), NONE, np.int16)
    for row, ru in zip(members, rus, strict=True):
        row[: len(graph.members[ru])] = graph.members[ru]
    return m.DuAssignment(du, ues.astype(np.int16), rus.astype(np.int16), members)
