"""The state that a node keeps for each topology in flight."""

import threading
import time
from collections import deque
from collections.abc import Iterable
from typing import Generic, TypeVar

from cfran.common.errors import NodeLost

State = TypeVar("State")


class Leases(Generic[State]):
    """State by topology id. It goes when it is released, or when nobody renews it."""

    def __init__(self) -> None:
        self._states: dict[str, State] = {}
        self._renewed: dict[str, float] = {}
        self.progress: dict[str, float] = {}  # from 0 to 1, of the topologies that the node leads
        # A release can overtake the call that would create the state.
        self._released: deque[str] = deque(maxlen=256)
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._states)

    def __getitem__(self, topology: str) -> State:
        try:
            return self._states[topology]
        except KeyError:
            raise NodeLost(f"topology {topology} is not held here") from None

    def get(self, topology: str) -> State | None:
        return self._states.get(topology)

    def __setitem__(self, topology: str, state: State) -> None:
        with self._lock:
            if topology in self._released:
                raise NodeLost(f"topology {topology} has been released")
            self._states[topology] = state
            self._renewed[topology] = time.monotonic()

    def renew(self, topologies: Iterable[str]) -> None:
        with self._lock:
            for topology in self._states.keys() & topologies:
                self._renewed[topology] = time.monotonic()

    def release(self, topology: str) -> None:
        with self._lock:
            self._released.append(topology)
            self._states.pop(topology, None)
            self._renewed.pop(topology, None)

    def older_than(self, seconds: float) -> list[str]:
        with self._lock:
            now = time.monotonic()
            return [topology for topology, at in self._renewed.items() if now - at > seconds]
