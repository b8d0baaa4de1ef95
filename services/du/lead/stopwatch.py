"""The time that a topology spends in each stage."""

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

from cfran.proto import messages as m


class Stopwatch:
    def __init__(self, so_far: list[m.Stage]) -> None:
        self._seconds = defaultdict(float, {stage.name: stage.seconds for stage in so_far})

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Time that is counted for another stage meanwhile counts only there."""
        start, counted = time.perf_counter(), sum(self._seconds.values())
        yield
        within = sum(self._seconds.values()) - counted
        self.add(name, time.perf_counter() - start - within)

    def add(self, name: str, seconds: float) -> None:
        self._seconds[name] += seconds

    def stages(self) -> list[m.Stage]:
        return [m.Stage(name, seconds) for name, seconds in self._seconds.items()]
