"""One topology's truth, and the signals that arise in it."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from cfran.common.arrays import Array
from cfran.common.channel_files import ChannelFile
from cfran.common.phy.clusters import Graph
from cfran.common.phy.hopping import hops
from cfran.common.scenario import Scenario
from cfran.proto import messages as m
from cfran.services.air.channels import Collisions, Fading, links_of
from cfran.services.air.draws import Draws, Purpose, complex_normal
from cfran.services.air.topology import Topology, place_topology

# complex64 rounds at about −140 dB. A link stronger than this calls for complex128 throughout.
SINGLE_PRECISION_GAIN = 1e9

Drawn = TypeVar("Drawn")


class World:
    graph: Graph  # from `assign` on

    def __init__(
        self,
        scenario: Scenario,
        draws: Draws,
        file: ChannelFile | None = None,
        topology: Topology | None = None,
    ) -> None:
        """A frame's world is given its `topology`, which holds only the active UEs."""
        self.scenario, self.draws = scenario, draws
        self.topology = topology or place_topology(scenario, draws, file)
        self.antennas = scenario.network.antennas
        self.ues = np.arange(len(self.topology.ues))
        strongest = self.topology.gains.max(initial=0) * self.antennas
        self.dtype = np.complex64 if strongest < SINGLE_PRECISION_GAIN else np.complex128
        self.links = [
            links_of(ru, scenario, self.topology, file) for ru in range(scenario.network.rus)
        ]
        self._batch: tuple[int, bool] | None = None
        self._drawn: dict[tuple[Purpose, int], Any] = {}
        self._lock = threading.Lock()

    def assign(self, assignment: m.UeAssignment) -> None:
        self.graph = Graph(len(self.links), assignment.pilots, assignment.clusters)
        subcarriers, served = self.scenario.srs.subcarriers, self.graph.served
        sequences = hops(subcarriers, assignment.squares[served], assignment.symbols[served])
        # Where each served UE sends in each slot, as slot·N + subcarrier.
        self._resources = sequences + subcarriers * np.arange(subcarriers)

    def srs(self, ru: int, subcarriers: Array, listening: int = 0) -> Array:
        """What an RU receives on sequences (U, N), as (U, M, S).

        Fading is independent from sample to sample. Sequences that meet get the same sample.
        Each `listening` has draws of its own, so that asking for one moves no other.
        """
        period, count = self.scenario.srs.subcarriers, self.scenario.srs.samples
        slots = np.arange(min(period, count))
        asked = subcarriers[:, slots] + period * slots
        is_asked = np.zeros(period * len(slots), bool)
        is_asked[asked] = True
        resources, places = np.flatnonzero(is_asked), is_asked.cumsum() - 1
        shape = (len(resources), -(-count // period), self.antennas)
        white = complex_normal(self.draws.stream(Purpose.SRS, ru, listening), shape, self.dtype)
        sent = self._resources[:, : len(slots)]
        meets = is_asked[sent]
        senders = self.ues[self.graph.served].repeat(meets.sum(axis=1))
        collisions = Collisions(resources // period, senders, places[sent[meets]])
        stream = self._fading_stream(Purpose.SRS_FADING, ru, listening)
        sums = self.links[ru].draw_sums(collisions, white, stream)
        lap, slot = np.divmod(np.arange(count), period)
        samples = sums.reshape(-1, self.antennas).take(places[asked[:, slot]] * shape[1] + lap, 0)
        return np.ascontiguousarray(samples.mT)

    def fading(self, step: m.Step, ru: int) -> Fading:
        return self._fading(step, Purpose.WARMUP_FADING if step.warmup else Purpose.FADING, ru)

    def innovation(self, step: m.Step, ru: int) -> Fading:
        """A second draw, independent of `fading`: what a channel ages toward."""
        purpose = Purpose.WARMUP_INNOVATION if step.warmup else Purpose.INNOVATION
        return self._fading(step, purpose, ru)

    def _fading(self, step: m.Step, purpose: Purpose, ru: int) -> Fading:
        def draw() -> Fading:
            stream = self._fading_stream(purpose, ru, step.first_slot)
            return self.links[ru].draw(step.slots, stream, self.dtype)

        return self.once(step, purpose, ru, draw)

    def _fading_stream(self, purpose: Purpose, ru: int, first_slot: int) -> np.random.Generator:
        return self.draws.stream(purpose, 0 if self.links[ru].same_at_all_rus else ru, first_slot)

    def pilot_field(self, step: m.Step, ru: int) -> Array:
        """(B, M, τ). The pilots are √τ times the unit vectors; any orthogonal set is as good."""
        count = self.scenario.clusters.pilots
        purpose = Purpose.WARMUP_PILOT_NOISE if step.warmup else Purpose.PILOT_NOISE
        field = self.white(step, purpose, ru, self.antennas, count)
        field += count**0.5 * self.fading(step, ru).on_pilots(self.graph.pilots, count)
        return field

    def white(self, step: m.Step, purpose: Purpose, ru: int, rows: int, columns: int) -> Array:
        stream = self.draws.stream(purpose, ru, step.first_slot)
        return complex_normal(stream, (step.slots, rows, columns), self.dtype)

    def once(self, step: m.Step, purpose: Purpose, ru: int, draw: Callable[[], Drawn]) -> Drawn:
        """Keeps a draw until the next batch begins: every scheme needs it."""
        with self._lock:
            if self._batch != (step.first_slot, step.warmup):
                self._batch = step.first_slot, step.warmup
                self._drawn.clear()
            if (purpose, ru) not in self._drawn:
                self._drawn[purpose, ru] = draw()
            drawn: Drawn = self._drawn[purpose, ru]
            return drawn
