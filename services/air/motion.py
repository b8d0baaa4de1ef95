"""A topology from frame to frame, as its UEs move."""

from dataclasses import replace

import numpy as np

from cfran.common.arrays import Array
from cfran.common.channel_files import ChannelFile
from cfran.common.phy.propagation import Chance, drifted
from cfran.common.scenario import Scenario
from cfran.proto import messages as m
from cfran.services.air.draws import Draws, Purpose
from cfran.services.air.topology import Ground, place_topology


class Motion:
    """Each UE keeps its heading. Its links' shadowing and line of sight drift as it goes.

    `state` is all that lasts between frames, and `topology` follows from it. While nobody moves,
    the topology stays the same object. Gains or channels that are given cannot move.
    """

    def __init__(self, scenario: Scenario, draws: Draws, file: ChannelFile | None = None) -> None:
        network, time = scenario.network, scenario.time
        self._draws, self._step_m = draws, time.speed_kmh / 3.6 * time.frame_ms / 1000
        self.state, self.topology = m.MotionState(), place_topology(scenario, draws, file)
        self._ground = None
        if self._step_m and not (network.channels or network.gains_db):
            self._ground = Ground(scenario, draws)
            headings = draws.stream(Purpose.HEADINGS).uniform(0, 2 * np.pi, network.ues)
            self._steps_m = self._step_m * np.column_stack([np.cos(headings), np.sin(headings)])

    @property
    def frame(self) -> int:
        return self.state.frame

    def advance(self) -> None:
        """To the next frame."""
        state, ground = self.state, self._ground
        if ground is None:
            self.restore(m.MotionState(state.frame + 1))
            return
        from scipy.special import ndtri  # on use: it is slow to load

        chance = self._chance(ground)
        # The line of sight is kept as a Gaussian, so that it can drift too.
        sight = ndtri(chance.sight.clip(1e-16, 1 - 1e-16)) if state.sight is None else state.sight
        distances_m, _ = ground.area.links(ground.ru_xy, np.asarray(self.topology.ue_xy))
        shadowing_m, sight_m = ground.model.correlation_m(distances_m, chance)
        stream = replace(self._draws, frame=state.frame + 1).stream(Purpose.DRIFT)
        new: Array = stream.standard_normal((2, *sight.shape))
        shadowing = drifted(chance.shadowing, new[0], self._step_m / shadowing_m)
        sight = drifted(sight, new[1], self._step_m / sight_m)
        self.restore(m.MotionState(state.frame + 1, shadowing, sight))

    def restore(self, state: m.MotionState) -> None:
        self.state = state
        if (ground := self._ground) and state.frame:
            ue_xy = ground.area.folded(ground.first_xy + state.frame * self._steps_m)
            self.topology = ground.topology(ue_xy, self._chance(ground))

    def _chance(self, ground: Ground) -> Chance:
        from scipy.special import ndtr

        shadowing, sight = self.state.shadowing, self.state.sight
        if shadowing is None:
            return ground.first_chance
        return Chance(shadowing, ndtr(sight), ground.first_chance.roof)
