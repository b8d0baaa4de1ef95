"""The true channels of a topology. One `Propagation` lasts through all its frames."""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from cfran.common.arrays import Array
from cfran.common.channel_files import ChannelFile
from cfran.common.phy.ageing import aged, ageing_correlation
from cfran.common.scenario import Scenario
from cfran.common.scenario.batches import batch_slots
from cfran.common.wire.compare import same
from cfran.proto import messages as m
from cfran.services.air.channels import Fading, Links, RicianLinks, links_of
from cfran.services.air.draws import Draws, Purpose, complex_normals, uniform_phases
from cfran.services.air.motion import Motion
from cfran.services.air.phase_errors import PhaseErrors
from cfran.services.air.topology import Topology

# complex64 rounds at about −140 dB. A link stronger than this calls for complex128 throughout.
SINGLE_PRECISION_GAIN = 1e9
GROUP_VALUES = 2**15  # RUs are computed together for as long as their arrays stay in the cache
# For each purpose of fading, that of the direct paths' phases in it.
DIRECT_PHASES = {
    Purpose.FADING: Purpose.DIRECT_PHASE,
    Purpose.WARMUP_FADING: Purpose.WARMUP_DIRECT_PHASE,
    Purpose.INNOVATION: Purpose.INNOVATION_DIRECT_PHASE,
    Purpose.CALIBRATION_FADING: Purpose.CALIBRATION_DIRECT_PHASE,
}

Drawn = TypeVar("Drawn")


class Propagation:
    """Gives the channels between the RUs and the active UEs, for a group of RUs at a time.

    The groups depend on the scenario alone, so no number depends on which RUs a caller asks about.
    """

    # These are set by `activate`.
    topology: Topology  # of the active UEs
    groups: list[range]
    links: list[Links]  # of each group
    dtype: type

    def __init__(self, scenario: Scenario, draws: Draws, file: ChannelFile | None = None) -> None:
        self.scenario, self.draws = scenario, draws
        self._file = file.drop_of(draws.topology) if file else None
        self.ue_power_dbm = scenario.ue_power_dbm
        self.motion = Motion(scenario, draws, file)
        self.correlation = ageing_correlation(
            scenario.fronthaul.delay_ms, scenario.time.speed_kmh, scenario.radio.carrier_ghz
        )
        self.errors = PhaseErrors(scenario, draws) if scenario.hardware.has_errors else None
        self.batch_slots = min(scenario.slots, batch_slots(scenario))
        self._active: tuple[Topology | None, Array | None] = None, None
        self._batch: tuple[int, int, bool, bool] | None = None
        self._drawn: dict[object, Any] = {}
        self._lock = threading.RLock()

    def activate(self, ids: Array | None) -> bool:
        """Begins the present frame for these UEs, or for all. Says whether the links changed."""
        everyone, self._batch = self.motion.topology, None
        self.draws = replace(self.draws, frame=self.motion.frame)
        if self.errors:
            self.errors.drift_to(self.motion.frame)
        if everyone is self._active[0] and same(ids, self._active[1]):
            return False
        self._active, self.topology = (everyone, ids), everyone if ids is None else everyone.of(ids)
        scenario, (rus, ues) = self.scenario, self.topology.gains.shape
        antennas = scenario.network.antennas
        strongest = self.topology.gains.max(initial=0) * antennas
        self.dtype = np.complex64 if strongest < SINGLE_PRECISION_GAIN else np.complex128
        each = max(self.batch_slots, antennas) * antennas * max(ues, scenario.clusters.pilots)
        size = max(1, GROUP_VALUES // each)
        self.groups = [range(first, min(first + size, rus)) for first in range(0, rus, size)]
        self.links = [links_of(group, scenario, self.topology, self._file) for group in self.groups]
        return True

    @property
    def ues(self) -> Array:
        return np.arange(len(self.topology.ues))

    @property
    def is_reciprocal(self) -> bool:
        """Whether the DL's channels are the UL's."""
        return self.correlation == 1 and not self.errors

    def locate(self, ru: int) -> tuple[int, int]:
        """The RU's group, and its place in that."""
        return divmod(ru, len(self.groups[0]))

    def by_group(self, rus: Sequence[int]) -> Iterator[tuple[int, list[int]]]:
        """Each group that has some of these RUs, with those RUs."""
        grouped: dict[int, list[int]] = {}
        for ru in rus:
            grouped.setdefault(self.locate(ru)[0], []).append(ru)
        return iter(grouped.items())

    def of_rus(self, rus: Sequence[int], of_group: Callable[[int], Array]) -> list[Array]:
        """Each RU's part of an array that is computed for its whole group."""
        arrays = {group: of_group(group) for group, _ in self.by_group(rus)}
        return [arrays[group][place] for group, place in map(self.locate, rus)]

    def fading(self, step: m.Step, group: int, downlink: bool = False) -> Fading:
        """A group's channels in a batch of slots. The DL's have aged, and have the phase errors."""
        purpose = Purpose.WARMUP_FADING if step.warmup else Purpose.FADING
        fading = self._draw(
            step, Purpose.CALIBRATION_FADING if step.calibration else purpose, group
        )
        # A calibration's pilots wait for no DU, so no fronthaul delay ages them.
        if downlink and self.correlation != 1 and not step.calibration:
            fading = self._aged(step, group, fading)
        if downlink and self.errors:
            fading = self.errors.in_downlink(fading, self.groups[group])
        return fading

    def _aged(self, step: m.Step, group: int, now: Fading) -> Fading:
        def later() -> Fading:
            new = self._draw(step, Purpose.INNOVATION, group)
            return now.with_values(aged(now.values, new.values, self.correlation))

        return self.once(step, ("downlink", group), later)

    def noise(self, step: m.Step, purpose: Purpose, rus: Sequence[int], *shape: int) -> Array:
        """CN(0, 1), (RUs, slots, *shape)."""
        streams = [self.draws.stream(purpose, ru, step.first_slot) for ru in rus]
        return complex_normals(streams, (step.slots, *shape), self.dtype)

    def fading_stream(self, purpose: Purpose, ru: int, first_slot: int) -> np.random.Generator:
        return self.draws.stream(purpose, 0 if self.links[0].same_at_all_rus else ru, first_slot)

    def once(self, step: m.Step, key: object, draw: Callable[[], Drawn]) -> Drawn:
        """Keeps a draw until the next batch begins: every scheme and node needs the same."""
        with self._lock:
            if self._batch != (
                batch := (step.first_slot, step.slots, step.warmup, step.calibration)
            ):
                self._batch = batch
                self._drawn.clear()
            if key not in self._drawn:
                self._drawn[key] = draw()
            drawn: Drawn = self._drawn[key]
            return drawn

    def _draw(self, step: m.Step, purpose: Purpose, group: int) -> Fading:
        def draw() -> Fading:
            rus, links = self.groups[group], self.links[group]
            streams = [self.fading_stream(purpose, ru, step.first_slot) for ru in rus]
            if not isinstance(links, RicianLinks):
                return links.draw(step.slots, streams, self.dtype)
            phases = self._direct_phases(step, DIRECT_PHASES[purpose])
            return links.draw(step.slots, streams, self.dtype, phases[rus.start : rus.stop])

        return self.once(step, (purpose, group), draw)

    def _direct_phases(self, step: m.Step, purpose: Purpose) -> Array:
        """(L, B, K). Each slot has its own stream, so the size of a batch changes none."""

        def draw() -> Array:
            slots = range(step.first_slot, step.first_slot + step.slots)
            streams = (self.draws.stream(purpose, 0, slot) for slot in slots)
            return np.stack(
                [uniform_phases(each, self.topology.gains.shape) for each in streams], 1
            )

        return self.once(step, purpose, draw)
