"""The schedulers' orders, on histories that are written out or drawn at random."""

import numpy as np
import pytest

from cfran.common.policies.schedulers import History, active_ues


@pytest.mark.parametrize(
    ("name", "wanted"),
    [("round_robin", [3, 1, 2]), ("max_min", [2, 3, 0]), ("proportional_fair", [2, 0, 3])],
)
def test_each_schedulers_order(name, wanted):
    history = History(
        frame=9,
        gains=np.ones((1, 5)),
        heard=np.array([True, True, True, True, False]),
        active_ues=3,
        waited=np.array([0, 4, 4, 7, 9.0]),
        last_rates=np.array([2, 9, 0, 2, 0.0]),
        mean_rates=np.array([2, 3, 0, 1, 0.0]),
        expected_rates=np.array([9, 9, 0, 3 - 1e-7, 0.0]),  # 1 and 3 tie, and 3 has waited longer
    )
    assert active_ues(name, history).tolist() == wanted
