"""A frame of a small network, where Python's own time counts most, beside release 1.1."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from statistics import median

from benchmarks.beside import checkouts
from benchmarks.lines import Line

RELEASE, FRAMES, TURNS = "487ef6c", 100, 9
SMALL = {
    "slots": 4,
    "network": {"rus": 16, "antennas": 4, "ues": 8, "dus": 4},
    "clusters": {"pilots": 4},
    "radio": {"channel": "local_scattering"},
    "schemes": {"a": {"csi": "mmse", "dl_power": "equal"}},
}
CASES = {
    "a frame of still UEs": (SMALL | {"time": {"frames": FRAMES}}, FRAMES, 4),
    "a frame at 30 km/h": (SMALL | {"time": {"frames": FRAMES, "speed_kmh": 30}}, FRAMES, 2.5),
    "the default scenario": ({}, 1, 1),
}
TIMER = """
import json, sys, cfran
from cfran.common.runtime.processes import reuse_freed_memory
reuse_freed_memory()
for line in sys.stdin:
    print(cfran.run(json.loads(line)).timing["wall"], flush=True)
"""


def small() -> Iterator[Line]:
    """Both checkouts take turns, so that a slow moment of the machine falls on both."""
    with ExitStack() as stack:
        timers = [
            stack.enter_context(
                subprocess.Popen(
                    [sys.executable, "-c", TIMER],
                    cwd=checkout,
                    env=os.environ | {"PYTHONPATH": str(checkout)},
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    text=True,
                )
            )
            for checkout in stack.enter_context(checkouts(RELEASE))
        ]
        for what, (scenario, frames, least) in CASES.items():
            turns = [[_seconds(timer, scenario) for timer in timers] for _ in range(1 + TURNS)][1:]
            before_ms, now_ms = (1000 * median(each) / frames for each in zip(*turns, strict=True))
            ratio, times = (
                median(a / b for a, b in turns),
                f"{now_ms:.1f} against {before_ms:.1f} ms",
            )
            yield Line(f"{what}, times as fast as {RELEASE}", ratio, times, least=least)


def _seconds(timer: subprocess.Popen, scenario: dict) -> float:
    print(json.dumps(scenario), file=timer.stdin, flush=True)
    return float(timer.stdout.readline())


BENCHMARKS = {"small": small}
