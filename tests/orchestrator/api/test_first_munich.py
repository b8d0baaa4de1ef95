"""A network still has the file of Munich that release 1.1 came with."""

import pytest

from tests.cfran.test_channel_runs import ON_THE_FIRST_MUNICH, RATE_IN_1_1


def test_it_runs_without_an_upload_and_warns(network):
    assert not network.redis.keys("cfran:file:*")
    run_id = network.http.post("/v1/runs", json=ON_THE_FIRST_MUNICH).json()["id"]
    result = network.client.wait(run_id)
    assert result.schemes["pm"].summary.ul.mean == pytest.approx(RATE_IN_1_1, abs=1e-4)
    assert any("lacks paths" in text for text in result.warnings)
