"""The bits that each RU buys for its edges."""

import numpy as np

from cfran.common.policies.bit_allocation import allocate_bits


def test_bits_go_where_they_add_most():
    widths = np.array([0, 2, 3, 4, 5, 6], np.uint8)
    edges = np.array([0, 0, 0, 1]), np.array([0, 1, 2, 2])
    sinrs = np.array([1e4, 1.0, 1.0, 1e4])  # UE 2 has a far better edge at RU 1
    chosen = allocate_bits(edges, sinrs, widths, np.tile(widths, (4, 1)) * 1.0, np.array([8, 6]))
    assert chosen.tolist() == [6, 2, 0, 6]
