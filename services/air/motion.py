"""A topology from frame to frame, as its UEs move."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count, repeat

import numpy as np

from cfran.common.arrays import Array
from cfran.common.channel_files import ChannelFile
from cfran.common.phy.propagation import Metres
from cfran.common.scenario import Scenario
from cfran.services.air.draws import Draws, Purpose
from cfran.services.air.topology import Ground, Topology, place_topology


def frames_of(
    scenario: Scenario, draws: Draws, file: ChannelFile | None = None
) -> Iterator[Topology]:
    """Endless. The first is `place_topology`'s. Gains or channels that are given cannot move."""
    step_m = scenario.time.speed_kmh / 3.6 * scenario.time.frame_ms / 1000
    if step_m == 0 or scenario.network.channels or scenario.network.gains_db:
        return repeat(place_topology(scenario, draws, file))
    return _walk(Ground(scenario, draws), step_m, draws)


def _walk(ground: Ground, step_m: float, draws: Draws) -> Iterator[Topology]:
    """Each UE keeps its heading. Its links' shadowing and line of sight drift as it goes."""
    ue_xy, chance = ground.first_xy, ground.first_chance
    yield ground.topology(ue_xy, chance)

    from scipy.special import ndtr, ndtri  # on use: it is slow to load

    headings = draws.stream(Purpose.HEADINGS).uniform(0, 2 * np.pi, len(ue_xy))
    steps_m = step_m * np.column_stack([np.cos(headings), np.sin(headings)])
    sight = ndtri(chance.sight.clip(1e-16, 1 - 1e-16))  # Gaussian, so that it can drift too
    for frame in count(1):
        stream = replace(draws, frame=frame).stream(Purpose.DRIFT)
        distances_m, _ = ground.area.links(ground.ru_xy, ue_xy)
        shadowing_m, sight_m = ground.model.correlation_m(distances_m, chance)
        shadowing = _drifted(chance.shadowing, step_m / shadowing_m, stream)
        sight = _drifted(sight, step_m / sight_m, stream)
        chance = replace(chance, shadowing=shadowing, sight=ndtr(sight))
        ue_xy = ground.area.folded(ground.first_xy + frame * steps_m)
        yield ground.topology(ue_xy, chance)


def _drifted(values: Array, lengths: Metres, stream: np.random.Generator) -> Array:
    """Standard normal values, after so many correlation distances. They stay standard normal."""
    kept = np.exp(-lengths)
    drifted: Array = kept * values + np.sqrt(1 - kept**2) * stream.standard_normal(values.shape)
    return drifted
