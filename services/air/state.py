"""All that `air` holds of one topology."""

import threading
from copy import deepcopy

import numpy as np

from cfran.common.arrays import Array
from cfran.common.channel_files import ChannelFile
from cfran.common.phy.clusters import NONE, Graph, is_audible
from cfran.common.scenario import Scenario
from cfran.common.wire.compare import same
from cfran.proto import messages as m
from cfran.services.air.draws import Draws
from cfran.services.air.meters.meter import Meter
from cfran.services.air.meters.record import Recorder
from cfran.services.air.meters.scores import Scores
from cfran.services.air.propagation import Propagation
from cfran.services.air.signals import Signals


class AirState:
    """The UEs' motion and the record last between frames, and `save` gives both.

    The rest belongs to the present assignment. It is kept while the next one is the same.
    """

    signals: Signals  # from `assign` on

    def __init__(
        self,
        scenario: Scenario,
        draws: Draws,
        file: ChannelFile | None,
        surrogate: m.Surrogate | None,
    ) -> None:
        self.scenario, self.surrogate = scenario, surrogate
        self.propagation = Propagation(scenario, draws, file)
        self.recorder = Recorder(scenario, draws.topology, self.propagation.motion.topology)
        self.meters: dict[int, Meter] = {}  # by scheme
        self.scores = Scores()
        self.changed_in = 0  # the last frame with other links or another assignment
        self._measured: tuple[object, set[int], dict[int, m.RuGains]] = None, set(), {}
        self._lock = threading.Lock()

    def save(self, topology: str) -> m.SavedAir:
        return deepcopy(m.SavedAir(topology, self.propagation.motion.state, self.recorder.record))

    def restore(self, saved: m.SavedAir) -> None:
        """Into a topology that has just been placed."""
        self.propagation.motion.restore(saved.motion)
        self.recorder.record = deepcopy(saved.record)

    def measure(self, frame: int, rus: list[int]) -> list[m.RuGains]:
        """Of all UEs. The first RU to measure a frame moves the UEs on to it."""
        motion, failed = self.propagation.motion, self.scenario.time.failed_rus(frame)
        with self._lock:
            while motion.frame < frame:
                motion.advance()
            if motion.topology is not self._measured[0] or failed != self._measured[1]:
                self._measured = motion.topology, failed, self._gains(failed)
            return [self._measured[2][ru] for ru in rus]

    def _gains(self, failed: set[int]) -> dict[int, m.RuGains]:
        topology, scenario = self.propagation.motion.topology, self.scenario
        gains, cells = topology.gains.copy(), topology.cells
        gains[list(failed)] = 0
        audible = is_audible(gains, scenario.network.antennas, scenario.clusters.threshold)
        return {
            ru: m.RuGains(ru, gains[ru], None if cells is None else cells[audible[ru]])
            for ru in range(len(gains))
        }

    def assign(self, assignment: m.UeAssignment) -> None:
        if self.propagation.activate(assignment.ids) or not same(
            assignment, self.signals.assignment
        ):
            self.signals = Signals(self.propagation, assignment)
            self.changed_in = self.propagation.motion.frame
            self._ids, self._graph = _among_all_ues(self.signals, self.scenario.network.ues)
        schemes = list(self.scenario.schemes.values())
        chosen = assignment.schemes or range(len(schemes))
        self.meters = {index: Meter(self.signals, schemes[index]) for index in chosen}

    def close(self) -> list[Array]:
        """Puts the assignment's rates on record, and gives those that the active UEs report."""
        rates = {index: meter.rates() for index, meter in self.meters.items()}
        if rates:
            self.recorder.add(self.propagation.motion, self._ids, self._graph, rates, self.scores)
        self.meters, self.scores = {}, Scores()
        return [each.dl_rate if each.ul_rate is None else each.ul_rate for each in rates.values()]


def _among_all_ues(signals: Signals, everyone: int) -> tuple[Array, Graph]:
    """Who the active UEs are, and their graph with all other UEs in outage."""
    told, graph = signals.assignment, signals.graph
    if told.ids is None:
        return np.arange(everyone), graph
    pilots = np.full(everyone, NONE, np.int16)
    clusters = np.full((everyone, told.clusters.shape[1]), NONE, np.int16)
    pilots[told.ids], clusters[told.ids] = told.pilots, told.clusters
    return told.ids, Graph(graph.rus, pilots, clusters)
