"""One scheme over a topology's frames: its mean rates, its series, and some frames for the map."""

import numpy as np

from cfran.common.arrays import Array
from cfran.common.phy.clusters import Graph
from cfran.common.scenario import Scenario
from cfran.proto import messages as m

MOST_SHOWN_FRAMES = 60
MOST_SHOWN_VALUES = 400_000  # positions, rates and clusters, of all shown frames and schemes
PER_UE = (
    *("dl_rate", "ul_rate", "uatf", "uatf_unit_gain", "conditional"),
    *("payload_ul_rate", "payload_dl_rate"),
)


def shown_frames(scenario: Scenario, topology: int) -> list[int]:
    """Evenly spaced from the first to the last, of topology 0 alone; none if two are too much."""
    network, frames = scenario.network, scenario.time.frames
    each = network.ues * 2 + len(scenario.schemes) * (network.ues + scenario.most_edges)
    count = min(frames, MOST_SHOWN_FRAMES, MOST_SHOWN_VALUES // each)
    if topology or count < 2:
        return []
    return [round(place * (frames - 1) / (count - 1)) for place in range(count)]


class Record:
    def __init__(self, scenario: Scenario, shown: list[int]) -> None:
        self._ues, self._frames, self._shown = scenario.network.ues, scenario.time.frames, shown
        self._sums: dict[str, Array] = {}
        self._peaks_dbm = np.full(scenario.network.rus, np.nan)
        self._series = np.zeros((4, self._frames))
        self._edges: Array | None = None  # of the frame before
        self._snapshots: list[tuple[Array, Array]] = []

    def add(self, frame: int, rates: m.SchemeRates, ids: Array, graph: Graph) -> None:
        """`rates` are those of the UEs `ids`, and `graph` is of all UEs."""
        for name in PER_UE:
            if (values := getattr(rates, name)) is not None:
                sums = self._sums.setdefault(name, np.zeros((*values.shape[:-1], self._ues)))
                sums[..., ids] += values
        self._peaks_dbm = np.fmax(self._peaks_dbm, np.asarray(rates.ru_peak_dbm))

        changed = 0 if self._edges is None else (self._edges != graph.is_edge).sum()
        self._edges = graph.is_edge
        up = rates.dl_rate if rates.ul_rate is None else rates.ul_rate
        served = graph.served if rates.ul_rate is not None else up > 0  # a precoder may drop UEs
        self._series[:, frame] = up.sum(), rates.dl_rate.sum(), served.sum(), changed
        if frame in self._shown:
            of_all = np.zeros(self._ues, np.float32)
            of_all[ids] = up
            self._snapshots.append((of_all, graph.clusters))

    def rates(self, scores: Array | None) -> m.SchemeRates:
        """`scores` are the first frame's power efficiencies and Frobenius errors, (2, edges)."""
        means = {name: sums / self._frames for name, sums in self._sums.items()}
        up, down, served, changed = self._series
        counts = served.astype(np.int32), changed.astype(np.int32)
        series = m.Series(up if "ul_rate" in means else None, down, *counts)
        shown = [np.array(each) for each in zip(*self._snapshots, strict=True)]
        return m.SchemeRates(
            **means,
            power_efficiency=None if scores is None else scores[0],
            frobenius_error=None if scores is None else scores[1],
            ru_peak_dbm=self._peaks_dbm,
            series=series if self._frames > 1 else None,
            snapshots=m.Snapshots(*shown) if shown else None,
        )
