"""The names under which time is counted."""

from tests.support import run_small


def test_every_stage_is_timed_once():
    timing = run_small(schemes={"a": {"csi": "pm"}}).timing
    wall = timing.pop("wall")
    stages = "place attach assign sound estimate combine allocate radiate gather"
    assert timing.keys() == set(stages.split())
    assert min(timing.values()) >= 0 and sum(timing.values()) <= wall
