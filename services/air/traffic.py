"""When files arrive: 3GPP's FTP model 3. All schemes get the same files."""

from dataclasses import replace

import numpy as np

from cfran.common.scenario import Scenario
from cfran.proto import messages as m
from cfran.services.air.draws import Draws, Purpose


def arrivals(scenario: Scenario, draws: Draws, frame: int) -> m.Arrivals:
    """A Poisson process at each UE, each way: a Poisson count of files, at uniform times."""
    ues, frame_ms = scenario.network.ues, scenario.time.frame_ms
    links, times = [], []
    for direction, files_per_s in enumerate(scenario.traffic.files_per_s):
        stream = replace(draws, frame=frame).stream(Purpose.ARRIVALS, direction)
        counts = stream.poisson(files_per_s * frame_ms / 1000, ues)
        links.append(np.repeat(direction * ues + np.arange(ues), counts))
        times.append(frame + stream.random(counts.sum()))
    times_ms = np.concatenate(times) * frame_ms
    order = times_ms.argsort()
    return m.Arrivals(np.concatenate(links)[order], times_ms[order])
