"""This checkout beside release 1.1: real channels, a large network, and a small one's frames."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.beside import RELEASE, checkouts
from benchmarks.lines import Line, seconds
from benchmarks.scale import LARGE, RPCA
from tests.network import Network
from tests.support import ROOT

FRAMES = 100
SMALL = {
    "slots": 4,
    "network": {"rus": 16, "antennas": 4, "ues": 8, "dus": 4},
    "clusters": {"pilots": 4},
    "radio": {"channel": "local_scattering"},
    "schemes": {"a": {"csi": "mmse", "dl_power": "equal"}},
}
MUNICH = ROOT.parent / "shared/channels/munich.npz"
LEARNED = {
    "network": {
        "channels": str(MUNICH if MUNICH.exists() else ROOT / "cfran/scenarios/munich.npz")
    },
    "radio": {"ue_power_dbm": 0},
    "clusters": {"method": "by_gain"},
    "srs": {"subcarriers": 31},
    "schemes": {"a": {"csi": "learned", "combiner": "irc"}},
}
TIMER = """
import json, sys, time, cfran
from cfran.common.runtime.processes import reuse_freed_memory
reuse_freed_memory()
for line in sys.stdin:
    start = time.process_time()
    cfran.run(json.loads(line), workers=1)
    print(time.process_time() - start, flush=True)
"""


def channels() -> Iterator[Line]:
    cases = {
        "textbook": ("textbook", 2),
        "learned with irc in Munich": (LEARNED, 1.5),
        "local_scattering": ({"radio": {"channel": "local_scattering"}}, 1),
        "the default scenario": ({}, 1),
    }
    return _beside_release(cases, turns=15)


def large() -> Iterator[Line]:
    return _beside_release({"ten times the network": (RPCA | LARGE, 1.3)}, turns=9)


def small() -> Iterator[Line]:
    cases = {
        f"{FRAMES} frames of still UEs": (SMALL | {"time": {"frames": FRAMES}}, 4),
        f"{FRAMES} frames at 30 km/h": (SMALL | {"time": {"frames": FRAMES, "speed_kmh": 30}}, 2.5),
    }
    return _beside_release(cases, turns=5)


def _beside_release(cases: dict[str, tuple[object, float]], turns: int) -> Iterator[Line]:
    """Each case is a scenario and its target. Times are of the processor, after the imports."""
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
        for what, (scenario, least) in cases.items():
            yield _in_turns(
                what, [partial(_seconds, each, scenario) for each in timers], turns, least
            )


def deployed() -> Iterator[Line]:
    """Each checkout has a network of 4 RU and 2 DU processes. Times are by the clock."""
    with ExitStack() as stack:
        networks = []
        for checkout in stack.enter_context(checkouts(RELEASE)):
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            network = stack.enter_context(Network(folder, PYTHONPATH=str(checkout)))
            command = [sys.executable, "-P", "-m", "cfran"]  # -P: not the cfran of this folder
            networks.append(network.start_all(rus=4, dus=2, command=command))
        for count, turns in ((1, 25), (10, 5)):
            timers = [partial(seconds, partial(_run_on, each, count)) for each in networks]
            yield _in_turns(f"the default scenario deployed, {count} top.", timers, turns, 1)


def _run_on(network: Network, topologies: int) -> None:
    """Posted bare: the client would fill in keys that the release does not know."""
    posted = network.http.post("/v1/runs", json={"topologies": topologies}).raise_for_status()
    network.client.wait(posted.json()["id"])


def _in_turns(what: str, timers: list[Callable[[], float]], turns: int, least: float) -> Line:
    """The release's timer comes first. Both take turns, so that a slow moment of the machine falls
    on both, and the first turn does not count."""
    pairs = [[timer() for timer in timers] for _ in range(1 + turns)][1:]
    before_s, now_s = map(median, zip(*pairs, strict=True))
    ratio, times = median(a / b for a, b in pairs), f"{now_s:.2f} against {before_s:.2f} s"
    return Line(f"{what}, times as fast", ratio, times, least=least)


def _seconds(timer: subprocess.Popen, scenario: object) -> float:
    print(json.dumps(scenario), file=timer.stdin, flush=True)
    return float(timer.stdout.readline())


BENCHMARKS = {"channels": channels, "large": large, "small": small, "deployed": deployed}
