"""A run that kills the orchestrator or a node fails, and takes no other run with it."""

import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import redis

import cfran
from cfran.common.errors import NodeLost
from cfran.orchestrator.jobs.job import Job
from cfran.orchestrator.queue import claims, dispatch
from cfran.orchestrator.queue.fleet import Fleet
from cfran.orchestrator.queue.store import Store
from tests.support import assert_same_rates, run_small, small, wait_until

FEW = {"topologies": 4, "schemes": {"pm": {"csi": "pm"}}}
# An orchestrator that one run kills, the first time while another is under way. It counts less far.
FRAGILE = """
import os, sys, time, cfran.cli, cfran.orchestrator.jobs.job as jobs
is_first, play = sys.argv.pop(1) == "0", jobs.play

def fragile(*given):
    if given[-1].scenario.name == "killer":
        os._exit(9)
    time.sleep(600 * is_first)
    return play(*given)

jobs.play = fragile
from cfran.orchestrator.queue import runner
runner.SUSPECT_DEATHS, runner.MOST_DEATHS = 1, 2
cfran.cli.main()
"""


@pytest.mark.slow
def test_a_run_that_kills_the_orchestrator_fails_and_takes_no_other_with_it(network):
    network.kill("orchestrator", signal.SIGTERM)
    scenarios = small(**FEW), small(name="killer")
    innocent, killer = (Store(network.redis).submit(each, 9).id for each in scenarios)
    for life in range(3):
        network.start("orchestrator", command=[sys.executable, "-c", FRAGILE, str(life)])
        if life < 2:
            assert network.processes["orchestrator"].pop().wait(120) == 9
    with pytest.raises(cfran.CfranError, match="orchestrator died 2 times"):
        network.client.wait(killer)
    assert_same_rates(network.client.wait(innocent), run_small(**FEW))


def test_a_topology_that_keeps_losing_nodes_fails_its_own_run_only(network, monkeypatch):
    flying, play = set(), dispatch.play

    def fragile(transport, routes, attempt, job):
        """The killer loses its node, and with it whatever else is in flight."""
        flying.add(attempt)
        ends = time.monotonic() + 0.3
        if job.scenario.name == "killer":
            time.sleep(0.05)
            flying.clear()
            raise NodeLost("air is gone")
        while attempt in flying and time.monotonic() < ends:
            time.sleep(0.005)
        if attempt not in flying:
            raise NodeLost("air is gone")
        return play(transport, routes, attempt, job)

    monkeypatch.setattr(dispatch, "play", fragile)
    monkeypatch.setattr(dispatch, "PAUSE_PER_TRY_S", 0)
    fleet, stop = Fleet(network.redis), threading.Event()
    dispatcher = dispatch.Dispatcher(fleet)

    def work(name):
        return list(dispatcher.work(name, lambda _: None, [Job(small(name=name), 0)]))

    with ThreadPoolExecutor(3) as pool:
        pool.submit(fleet.watch, stop)
        try:
            wait_until(lambda: not fleet.missing())
            innocent, killer = pool.submit(work, "innocent"), pool.submit(work, "killer")
            assert isinstance(innocent.result()[-1][1], bytes)
            with pytest.raises(cfran.CfranError, match="lost a node 10 times; last, air is gone"):
                killer.result()
        finally:
            stop.set()
    fleet.transport.close()


def test_an_orchestrator_takes_over_the_runs_of_a_dead_one_only(network, monkeypatch):
    monkeypatch.setattr(claims, "HEARTBEAT_S", 0.2)
    with redis.Redis("127.0.0.1", network.redis_port, db=1) as apart:
        store = Store(apart)
        run_id = store.submit(small(), 9).id
        first, second = claims.Claims(store, "first"), claims.Claims(store, "second")

        def look():
            second.beat()
            return second.free({run_id})

        first.beat()
        assert first.take(run_id) and not second.take(run_id)
        key = f"cfran:runner:{first.owner}"
        assert 0 < apart.ttl(key) <= 15
        apart.delete(key)  # as after an outage of Redis, when nobody has had time to show life
        assert not look()
        assert [(run.id, run.deaths) for run in wait_until(look)] == [(run_id, 1)]
        assert second.take(run_id)
        assert not store.update(run_id, first.owner, "progress", 0.5)
        assert not store.end(run_id, "done", owner=first.owner)
        apart.flushdb()
