"""Which DU hosts which cluster processor."""

import numpy as np

from cfran.common.phy.clusters import Graph
from cfran.services.du.lead.placement import place_processors


def test_ues_along_a_street_are_split_in_the_middle():
    places = np.random.default_rng(0).permutation(12)  # a UE has the RUs on either side of it
    graph = Graph(13, places % 2, np.column_stack([places, places + 1]))
    hosts = place_processors(graph, 2)[np.argsort(places)]
    assert hosts.tolist() in ([0] * 6 + [1] * 6, [1] * 6 + [0] * 6)
