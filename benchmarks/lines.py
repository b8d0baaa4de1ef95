"""Timing, and one line of the report."""

import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Line:
    what: str
    value: float
    detail: str = ""
    least: float | None = None
    most: float | None = None

    def __str__(self) -> str:
        target, verdict = "", ""
        if self.least is not None:
            target, verdict = f">= {self.least:g}", "ok" if self.value >= self.least else "MISSED"
        if self.most is not None:
            target, verdict = f"<= {self.most:g}", "ok" if self.value <= self.most else "MISSED"
        return f"{self.what:48}{self.value:9.4g}  {target:9}{verdict:7}{self.detail}"


def seconds(call: Callable[[], object], repeats: int = 1) -> float:
    """The best of some tries: other work on the machine only ever adds time."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)
