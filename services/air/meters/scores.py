"""How well the RUs have learned each edge's covariance. Only the first frame is scored."""

from collections import defaultdict

import numpy as np

from cfran.common.arrays import Array
from cfran.common.phy.clusters import Graph
from cfran.common.phy.subspace import beams_of, quality
from cfran.common.phy.surrogate import from_first_beam
from cfran.proto import messages as m
from cfran.services.air import genie
from cfran.services.air.signals import Signals

TRAINING = ""  # in place of an estimator's name: what the surrogate learns from


class Scores:
    def __init__(self) -> None:
        # By estimator and RU, with a row for each of the RU's UEs. Its first column names the UE.
        self._rows: dict[str, dict[int, Array]] = defaultdict(dict)

    def add(self, signals: Signals, learned: m.Learned) -> None:
        ru, graph, ids = learned.ru, signals.graph, signals.assignment.ids
        ues = graph.members[ru] if ids is None else ids[graph.members[ru]]
        (truth,) = genie.covariances(signals, [ru], graph.is_edge)
        self._rows[learned.csi][ru] = np.column_stack([ues, *quality(truth, learned.covariances)])
        if signals.propagation.draws.training:
            first, sizes = genie.true_beams(signals, ru)
            found = from_first_beam(beams_of(learned.covariances), first)
            self._rows[TRAINING][ru] = np.column_stack([ues, sizes, found])

    def by_edge(self, name: str, graph: Graph) -> Array | None:
        """The rows in the order of the edges of `graph`, which is of all UEs."""
        if not (by_ru := self._rows.get(name)):
            return None
        rows = np.concatenate([by_ru[ru][by_ru[ru][:, 0].argsort(), 1:] for ru in sorted(by_ru)])
        ordered: Array = rows[np.argsort(np.lexsort(graph.edges[::-1]))]
        return ordered
