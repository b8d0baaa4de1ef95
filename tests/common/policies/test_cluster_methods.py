"""Pilots and clusters, against their rules and the reference."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from cfran.common.phy.clusters import is_audible
from cfran.common.policies.cluster_methods import form_clusters
from tests.reference import clusters


@given(
    st.integers(0, 999),
    st.integers(1, 5),
    st.integers(1, 4),
    st.sampled_from(["arrival", "by_gain"]),
)
def test_clusters_keep_the_rules_and_match_the_reference(seed, pilots, size, method):
    gains = 10 ** (np.random.default_rng(seed).integers(-25, 15, (6, 15)) / 10)  # with ties
    graph = form_clusters(gains, is_audible(gains, 4, 1), pilots, size, method)
    found = [graph.cluster(ue).tolist() for ue in range(15)]
    wanted_pilots, wanted = clusters.form(gains, 1, 4, pilots, size, 1, method)
    assert found == wanted
    assert [None if pilot < 0 else pilot for pilot in graph.pilots] == wanted_pilots
    assert max(map(len, found)) <= size and (4 * gains[graph.edges] >= 1).all()
    for members in graph.members:
        assert len(set(graph.pilots[members])) == len(members)
