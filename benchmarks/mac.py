"""What transport blocks cost beside the radio, on the default scenario with full buffers."""

from collections.abc import Iterator
from functools import partial

import cfran
from benchmarks.lines import Line, seconds


def mac() -> Iterator[Line]:
    runs = [partial(cfran.run, keys, workers=1) for keys in ({}, {"mac": {"mcs": "nr"}})]
    turns = [[seconds(run) for run in runs] for _ in range(7)]
    without_s, with_s = map(min, zip(*turns, strict=True))
    detail = f"{with_s:.2f} against {without_s:.2f} s"
    yield Line("the default scenario with mac, over without", with_s / without_s, detail, most=1.3)


BENCHMARKS = {"mac": mac}
