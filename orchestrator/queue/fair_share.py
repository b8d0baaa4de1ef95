"""Whose topology starts next, when several runs want the nodes."""

from collections.abc import Sequence
from typing import Protocol, TypeVar

SPARE = 2  # topologies beyond the fleet's room, for runs that have none in flight


class Standing(Protocol):
    @property
    def in_flight(self) -> int: ...
    @property
    def last_turn(self) -> int:
        """The number of the turn that it last had; below all of them if it has had none."""


Run = TypeVar("Run", bound=Standing)


def next_by_fair_share(wanting: Sequence[Run], in_flight: int, room: int) -> Run | None:
    """The run with the fewest topologies in flight, and of those the one that has waited longest.

    A topology cannot be paused, and may take hours. So a run that has none in flight need not wait
    for one to end: it takes a spare place, and the others start none until there is room again.
    """
    first = min(wanting, key=lambda run: (run.in_flight, run.last_turn), default=None)
    if first is None or in_flight >= room + (0 if first.in_flight else SPARE):
        return None
    return first
