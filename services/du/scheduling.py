"""What the scheduler remembers from frame to frame."""

import numpy as np

from cfran.common.arrays import Array, read_only
from cfran.common.policies.plan import plans_of
from cfran.common.policies.schedulers import SCHEDULERS, History, active_ues
from cfran.proto import messages as m
from cfran.services.du.assignment import MeasuredGains


class SchemeGroup:
    """Schemes that share a history, and so the active UEs, clusters and soundings of each frame."""

    def __init__(self, settings: m.Settings, schemes: list[int], drops_ues: bool = False) -> None:
        self._settings, self.schemes, self._drops_ues = settings, schemes, drops_ues
        self._start(0)  # until the UEs are known

    def _start(self, ues: int) -> None:
        self._waited, self._dropped, self._last_rates, self._rate_sums = np.zeros((4, ues))
        # c = log₂(1 + M·SNR·Σβ): now, and summed over the frames in which the UE was served.
        self._capacities, self._capacity_sums = np.zeros((2, ues))

    def schedule(self, frame: int, heard: MeasuredGains) -> Array | None:
        if not frame:
            self._start(len(heard.cells))
        self._capacities = np.log1p(self._settings.antennas * heard.gains.sum(axis=0)) / np.log(2)
        scale = self._capacities / np.where(self._capacity_sums > 0, self._capacity_sums, 1)
        history = History(
            frame,
            read_only(heard.gains),
            np.asarray(heard.audible.any(axis=0)),
            self._settings.active_ues,
            self._waited.copy(),
            self._last_rates.copy(),
            self._rate_sums / max(frame, 1),
            self._rate_sums * scale,
            self._dropped.copy(),
        )
        return active_ues(self._settings.scheduler or "all", history)

    def note(self, active: Array | None, has_pilot: Array, rates: Array) -> None:
        """`has_pilot` and `rates` are of the active UEs."""
        active = np.arange(len(rates)) if active is None else active
        dropped = has_pilot & (rates == 0) & self._drops_ues
        served = has_pilot & ~dropped
        ues = active[served]
        self._waited += 1
        self._dropped[active[dropped]] += 1
        self._waited[ues], self._dropped[ues], self._last_rates[ues] = 0, 0, rates[served]
        self._rate_sums[ues] += rates[served]
        self._capacity_sums[ues] += self._capacities[ues]


def tracks_of(settings: m.Settings) -> list[SchemeGroup]:
    """A scheme has its own history if the scheduler reads rates, or its precoder can drop UEs."""
    scheduler = SCHEDULERS[settings.scheduler or "all"]
    shared, tracks = [], []
    for scheme, plan in enumerate(plans_of(settings)):
        drops_ues = not plan.kind.has_uplink
        if scheduler and settings.frames > 1 and (scheduler.reads_rates or drops_ues):
            tracks.append(SchemeGroup(settings, [scheme], drops_ues))
        else:
            shared.append(scheme)
    return [SchemeGroup(settings, shared), *tracks] if shared else tracks
