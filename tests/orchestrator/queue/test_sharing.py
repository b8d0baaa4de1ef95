"""Runs share the nodes, topology by topology, and progress moves within a topology."""

import re
from dataclasses import dataclass

import cfran
from cfran.orchestrator.queue.fair_share import SPARE, next_by_fair_share
from tests.support import SMALL, assert_same_rates, run_small, small, wait_until

ENDLESS = small(slots=10**6, topologies=200)


@dataclass
class Run:
    in_flight: int
    last_turn: int


def test_the_run_with_least_in_flight_goes_next_and_then_the_one_that_has_waited_longest():
    busy, recent, earlier, new = Run(2, 1), Run(1, 7), Run(1, 5), Run(0, -1)
    assert next_by_fair_share([busy, recent, earlier], 4, room=5) is earlier
    assert next_by_fair_share([busy, recent, earlier, new, Run(0, -1)], 4, room=5) is new
    assert next_by_fair_share([], 0, room=5) is None


def test_only_a_run_with_nothing_in_flight_may_take_a_spare_place():
    assert next_by_fair_share([Run(1, 0)], 3, room=3) is None
    assert next_by_fair_share([Run(0, 0)], 3 + SPARE - 1, room=3)
    assert next_by_fair_share([Run(0, 0)], 3 + SPARE, room=3) is None


def test_a_short_run_does_not_wait_for_a_long_one_nor_for_its_topologies(network):
    long = network.client.submit(ENDLESS)
    wait_until(lambda: all(network.held(node) == 2 for node in network.nodes() if node["healthy"]))
    short = network.client.submit(SMALL)
    wait_until(lambda: network.client.status(short)["state"] == "done")
    assert network.client.status(long)["state"] == "running"
    assert_same_rates(network.client.result(short), run_small())


def test_two_runs_take_turns_and_give_their_usual_numbers(network):
    scenarios = [small(topologies=8, seed=seed, schemes={"pm": {"csi": "pm"}}) for seed in (1, 2)]
    with network.frozen("air"):
        ids = [network.taken(scenario) for scenario in scenarios]
    for run_id, scenario in zip(ids, scenarios, strict=True):
        assert_same_rates(network.client.wait(run_id), cfran.run(scenario, workers=1))
    order = re.findall(rf'run=({"|".join(ids)}) topology=\d+ message="topology fin', network.log())
    assert set(order[:8]) == set(ids)


def test_progress_moves_within_a_topology(network):
    run_id, seen = network.client.submit(small(slots=10**6)), []

    def has_moved_twice():
        seen.append(network.client.status(run_id)["progress"])
        return len(set(seen) - {0}) >= 2

    wait_until(has_moved_twice)
    assert seen == sorted(seen) and seen[-1] < 1
