"""Counts the bytes of each fronthaul message that a DU sends or receives."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from cfran.common.arrays import Array
from cfran.common.wire.peers import present
from cfran.common.wire.size import wire_size
from cfran.proto import messages as m

ONCE = -1  # in place of a scheme: sent once a frame
LEAD = 0


class Ledger:
    def __init__(self, setup: m.Setup) -> None:
        self._rus, self._dus = len(setup.routes.rus), len(setup.routes.dus)
        self._batch_slots = setup.settings.batch_slots
        self._unsimulated: dict[tuple[int, str], Array] = {}  # by scheme and direction
        self._entries: dict[tuple[int, str, str], m.Traffic] = {}  # by scheme, direction and kind

    def count(
        self, direction: str, kind: str, parts: Iterable[Any], step: m.Step | None = None
    ) -> None:
        """A part that names no DU is the lead's. One that names no RU passes between DUs."""
        if step and step.warmup:
            step, kind = None, f"warmup_{kind}"
        empty_share = 1 - step.slots / self._batch_slots if step else 0
        for part in parts:
            ru, du = getattr(part, "ru", None), getattr(part, "du", LEAD)
            if ru is None and du == LEAD and direction != "between_dus":
                continue  # the lead sends nothing to itself
            entry, size = (
                self._entry(step.scheme if step else ONCE, direction, kind),
                wire_size(part),
            )
            entry.per_du[du] += size
            if ru is not None:
                entry.per_ru[ru] += size
                if empty_share:
                    present(entry.excess_headers)[ru] += empty_share * (size - _data_bytes(part))

    def count_unsimulated(self, scheme: int, direction: str, per_ru: Array) -> None:
        """Data symbols that a real link would carry too."""
        key = scheme, direction
        self._unsimulated[key] = self._unsimulated.get(key, 0) + per_ru

    def add(self, traffic: Iterable[m.Traffic]) -> None:
        """What another ledger has counted."""
        for counted in traffic:
            entry = self._entry(counted.scheme, counted.direction, counted.kind)
            entry.per_ru[:] += counted.per_ru
            entry.per_du[:] += counted.per_du
            present(entry.excess_headers)[:] += present(counted.excess_headers)

    def traffic(self) -> list[m.Traffic]:
        return list(self._entries.values())

    def unsimulated(self) -> list[m.Traffic]:
        no_dus = np.zeros(0, np.int64)
        return [m.Traffic(*key, "symbols", each, no_dus) for key, each in self._unsimulated.items()]

    def _entry(self, scheme: int, direction: str, kind: str) -> m.Traffic:
        if (key := (scheme, direction, kind)) not in self._entries:
            per_ru, per_du = np.zeros(self._rus, np.int64), np.zeros(self._dus, np.int64)
            self._entries[key] = m.Traffic(*key, per_ru, per_du, np.zeros(self._rus))
        return self._entries[key]


def _data_bytes(part: object) -> int:
    """What grows with the slots of a batch. The rest of a message is its header."""
    return sum(value.nbytes for value in vars(part).values() if isinstance(value, np.ndarray))
