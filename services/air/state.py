"""All that `air` holds of one topology: the frame that it is in, and the record of those before."""

import threading
from dataclasses import replace

import numpy as np

from cfran.common.arrays import Array
from cfran.common.channel_files import ChannelFile
from cfran.common.phy.clusters import NONE, Graph
from cfran.common.phy.subspace import beams_of, quality
from cfran.common.phy.surrogate import from_first_beam
from cfran.common.scenario import Scenario
from cfran.proto import messages as m
from cfran.services.air.draws import Draws
from cfran.services.air.genie import true_beams
from cfran.services.air.meters.meter import Meter
from cfran.services.air.meters.record import Record, shown_frames
from cfran.services.air.motion import frames_of
from cfran.services.air.propagation import World
from cfran.services.air.topology import Topology


class AirState:
    world: World  # of the active UEs, from `assign` on

    def __init__(
        self,
        scenario: Scenario,
        draws: Draws,
        file: ChannelFile | None,
        surrogate: m.Surrogate | None,
    ) -> None:
        self.scenario, self.surrogate, self._draws, self._file = scenario, surrogate, draws, file
        self._frames = frames_of(scenario, draws, file)
        self._frame, self._now = 0, next(self._frames)
        self._first, self._lock = self._now, threading.Lock()
        self.meters: dict[int, Meter] = {}  # by scheme, under the present assignment
        self._shown = shown_frames(scenario, draws.topology)
        self._shown_xy = [self._now.ue_xy]
        self._records = [Record(scenario, self._shown) for _ in scenario.schemes]
        # Of the first frame, by RU, with a row for each of its UEs, which the first column names:
        self._scores: dict[str, dict[int, Array]] = {}  # for each estimator
        self._training: dict[int, Array] = {}

    def topology_in(self, frame: int) -> Topology:
        """Of all UEs. The first RU to measure a frame moves the world on to it."""
        with self._lock:
            while self._frame < frame:
                self._frame, self._now = self._frame + 1, next(self._frames)
                if self._frame in self._shown:
                    self._shown_xy.append(self._now.ue_xy)
            return self._now

    def assign(self, assignment: m.UeAssignment) -> None:
        scenario, ids, everyone = self.scenario, assignment.ids, self.scenario.network.ues
        topology = self._now if ids is None else self._now.of(ids)
        self.world = World(scenario, replace(self._draws, frame=self._frame), self._file, topology)
        self.world.assign(assignment)
        self._ids = np.arange(everyone) if ids is None else ids
        pilots = np.full(everyone, NONE, np.int16)
        clusters = np.full((everyone, assignment.clusters.shape[1]), NONE, np.int16)
        pilots[self._ids], clusters[self._ids] = assignment.pilots, assignment.clusters
        self._graph = Graph(scenario.network.rus, pilots, clusters)
        if not self._frame:
            self._first_graph = self._graph
        schemes = list(scenario.schemes.values())
        chosen = assignment.schemes or range(len(schemes))
        self.meters = {index: Meter(self.world, schemes[index]) for index in chosen}

    def score(self, learned: m.Learned) -> None:
        ru, world = learned.ru, self.world
        members = world.graph.members[ru]
        scores = quality(world.links[ru].covariances(members), learned.covariances)
        self._scores.setdefault(learned.csi, {})[ru] = np.column_stack(
            [self._ids[members], *scores]
        )
        if world.draws.training:
            first, sizes = true_beams(world, ru)
            found = from_first_beam(beams_of(learned.covariances), first)
            self._training[ru] = np.column_stack([self._ids[members], sizes, found])

    def close(self) -> list[Array]:
        """Puts the assignment's rates on record, and gives those that the active UEs report."""
        reported = []
        for index, meter in self.meters.items():
            rates = meter.rates()
            self._records[index].add(self._frame, rates, self._ids, self._graph)
            reported.append(rates.dl_rate if rates.ul_rate is None else rates.ul_rate)
        self.meters = {}
        return reported

    def measurements(self) -> m.Measurements:
        self.close()
        graph, first = self._first_graph, self._first
        scores = {csi: self._by_edge(by_ru).T for csi, by_ru in self._scores.items()}
        training = self._by_edge(self._training) if self._training else None
        moved = np.any(first.ue_xy != self._now.ue_xy)
        schemes = zip(self._records, self.scenario.schemes.values(), strict=True)
        return m.Measurements(
            pilots=graph.pilots,
            clusters=graph.clusters,
            edge_gains_db=first.gains_db[graph.edges],
            schemes=[record.rates(scores.get(each.csi)) for record, each in schemes],
            ru_xy=first.ru_xy,
            ue_xy=first.ue_xy,
            true_sizes=None if training is None else training[:, 0],
            found_beams=None if training is None else training[:, 1:] > 0,
            shown_frames=np.array(self._shown) if self._shown else None,
            shown_ue_xy=np.array(self._shown_xy, np.float32) if self._shown and moved else None,
        )

    def _by_edge(self, by_ru: dict[int, Array]) -> Array:
        """From each RU's rows to rows that run UE by UE, as the first frame's edges do."""
        rows = np.concatenate([by_ru[ru][by_ru[ru][:, 0].argsort(), 1:] for ru in sorted(by_ru)])
        ordered: Array = rows[np.argsort(np.lexsort(self._first_graph.edges[::-1]))]
        return ordered
