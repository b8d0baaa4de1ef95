"""The bits that each RU buys for its edges."""

import math

import numpy as np
import pytest

from cfran.common.policies.bit_allocation import allocate_bits


def test_bits_go_where_they_add_most():
    widths = np.array([0, 2, 3, 4, 5, 6], np.uint8)
    edges = np.array([0, 0, 0, 1]), np.array([0, 1, 2, 2])
    sinrs = np.array([1e4, 1.0, 1.0, 1e4])  # UE 2 has a far better edge at RU 1
    chosen = allocate_bits(edges, sinrs, widths, np.tile(widths, (4, 1)) * 1.0, np.array([8, 6]))
    assert chosen.tolist() == [6, 2, 0, 6]


OPTIONS = [0, 2, 3, 4, 6, 9, 32]


def worth(sinr, others, bits):
    """log(1 + the edge's SINR after quantising + half the SINRs of the UE's other edges)."""
    distortion = 0 if bits == 32 else 4.2 / 4**bits
    return math.log(1 + (sinr / (1 + distortion * (1 + sinr)) if bits else 0) + others / 2)


def bought(worths, costs, budget):
    """Of one RU: the step that adds most for its bytes is taken, until no step fits."""
    chosen = [0] * len(worths)
    while steps := [
        ((worths[edge][to] - worths[edge][now]) / extra, edge, to, extra)
        for edge, now in enumerate(chosen)
        for to in range(now + 1, len(OPTIONS))
        if (extra := costs[edge][to] - costs[edge][now]) <= budget
    ]:
        _, edge, to, extra = max(steps)
        chosen[edge], budget = to, budget - extra
    return [OPTIONS[place] for place in chosen]


@pytest.mark.parametrize("seed", range(4))
def test_each_ru_buys_the_steps_that_add_most_for_their_cost(seed):
    """Costs are small whole numbers, so that many budgets are met exactly."""
    stream = np.random.default_rng(seed)
    serves = stream.random((60, 120)) < 0.03
    serves[-1] = False
    rus, ues = np.nonzero(serves)
    sinrs = 10 ** stream.uniform(-1.5, 3, len(rus))
    costs = np.array([[bits and bits + side for bits in OPTIONS] for side in rus % 3])
    budgets = stream.integers(0, 30, 60) * np.where(np.arange(60) % 5, 1, 8)

    found = allocate_bits((rus, ues), sinrs, np.array(OPTIONS, np.uint8), costs, budgets)

    for ru, budget in enumerate(budgets):
        edges = np.flatnonzero(rus == ru)
        worths = [
            [worth(sinrs[e], sinrs[(ues == ues[e]) & (rus != ru)].sum(), bits) for bits in OPTIONS]
            for e in edges
        ]
        assert found[edges].tolist() == bought(worths, costs[edges], budget), ru
