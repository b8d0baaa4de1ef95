"""A network refuses a run that is too large for it, and warns of a long one."""

import pytest

import cfran
from cfran.common.runtime.memory import usable_bytes
from tests.support import SMALL, wait_until


def test_a_run_that_cannot_fit_in_the_nodes_memory_is_refused_at_once(network):
    sizes = {"rus": 2000, "ues": 5000, "antennas": 512}  # 130 GB of channels
    huge = {"network": sizes, "radio": {"channel": "local_scattering"}, "clusters": {"max_size": 1}}
    if usable_bytes() > 1e11:
        pytest.skip("this machine has room for it")
    with pytest.raises(cfran.InputError, match=r"GB of memory, but this network's nodes have"):
        network.client.submit(huge)
    assert network.client.runs() == []


def test_a_run_of_hours_warns_and_shows_the_time_left(network):
    with pytest.warns(UserWarning, match="will take roughly"):
        run_id = network.client.submit(SMALL | {"slots": 10**6, "time": {"frames": 1000}})
    wait_until(lambda: network.client.status(run_id)["seconds_left"])
    assert "will take roughly" in network.client.status(run_id)["warnings"][0]
    network.client.cancel(run_id)
    assert network.client.status(run_id)["seconds_left"] is None
