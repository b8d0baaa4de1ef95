"""What a cluster processor computes, on numbers that can be checked by eye."""

import numpy as np
import pytest

from cfran.common.phy.cluster_combining import edge_sinrs


def test_an_edge_by_itself_has_its_rus_other_ues_and_its_noise_against_it():
    scalars, noises = np.array([[6j, 1, 2j], [2, 0, 0], [0, 0, 0]]), np.array([4, 0.5, 0])
    assert edge_sinrs(scalars, noises) == pytest.approx([36 / (1 + 4 + 4), 4 / 0.5, 0])
