"""What transport blocks cost beside the radio, on the default scenario with full buffers."""

from collections.abc import Iterator

import cfran
from benchmarks.lines import Line, seconds


def mac() -> Iterator[Line]:
    without_s = seconds(lambda: cfran.run({}, workers=1), repeats=5)
    with_s = seconds(lambda: cfran.run({"mac": {"mcs": "nr"}}, workers=1), repeats=5)
    detail = f"{with_s:.2f} against {without_s:.2f} s"
    yield Line("the default scenario with mac, over without", with_s / without_s, detail, most=1.3)


BENCHMARKS = {"mac": mac}
