"""The files that wait for each link, and which of their bits each transport block carries.

A link is one UE in one direction, and has the number direction·K + UE.
"""

import math
from collections import defaultdict, deque
from dataclasses import dataclass

import numpy as np

from cfran.proto import messages as m


@dataclass(eq=False)
class File:
    """Bits that are neither unsent nor delivered are in a block that still waits for its ACK."""

    link: int
    arrival_ms: float
    unsent_bits: int
    delivered_bits: int = 0
    end_ms: float = math.nan


class Queues:
    def __init__(self, ues: int, file_bits: int) -> None:
        self._file_bits = file_bits
        self.bits = np.zeros((2, ues), np.int64)  # that are not yet delivered, by direction and UE
        self.finished: list[File] = []
        self._waiting: dict[int, deque[File]] = defaultdict(deque)  # by link, the oldest first
        self._blocks: dict[tuple[int, int], list[tuple[File, int]]] = {}  # by link and process

    def add(self, link: int, arrival_ms: float) -> None:
        self._append(File(link, arrival_ms, self._file_bits))

    def _append(self, file: File) -> None:
        self._waiting[file.link].append(file)
        self.bits.flat[file.link] += self._file_bits - file.delivered_bits

    def fill(self, link: int, process: int, room: int) -> int:
        """Fills a new block from the head of the queue, and returns its bits."""
        pieces, left = [], room
        for file in self._waiting[link]:
            if not left:
                break
            if bits := min(left, file.unsent_bits):
                pieces.append((file, bits))
                file.unsent_bits -= bits
                left -= bits
        if pieces:
            self._blocks[link, process] = pieces
        return room - left

    def deliver(self, link: int, process: int, now_ms: float) -> None:
        for file, bits in self._blocks.pop((link, process)):
            file.delivered_bits += bits
            self.bits.flat[link] -= bits
            if file.delivered_bits == self._file_bits:
                file.end_ms = now_ms
                self._waiting[link].remove(file)
                self.finished.append(file)

    def take_back(self, link: int, process: int) -> None:
        """The data of a block that is given up. Older files go first, so it is sent next."""
        for file, bits in self._blocks.pop((link, process)):
            file.unsent_bits += bits

    def save(self) -> m.Files:
        waiting = (file for link in sorted(self._waiting) for file in self._waiting[link])
        files = [*self.finished, *waiting]
        places = {file: place for place, file in enumerate(files)}
        pieces = [
            (places[file], process, bits)
            for (_, process), block in sorted(self._blocks.items())
            for file, bits in block
        ]
        return m.Files(
            links=np.array([file.link for file in files], np.int32),
            arrivals_ms=np.array([file.arrival_ms for file in files], float),
            unsent_bits=np.array([file.unsent_bits for file in files], np.int64),
            delivered_bits=np.array([file.delivered_bits for file in files], np.int64),
            ends_ms=np.array([file.end_ms for file in files], float),
            pieces=np.array(pieces, np.int64).reshape(-1, 3),
        )

    def restore(self, saved: m.Files) -> None:
        """Into empty queues."""
        columns = saved.links, saved.arrivals_ms, saved.unsent_bits, saved.delivered_bits
        rows = zip(*(each.tolist() for each in (*columns, saved.ends_ms)), strict=True)
        files = [File(*row) for row in rows]
        for file in files:
            if math.isnan(file.end_ms):
                self._append(file)
            else:
                self.finished.append(file)
        for place, process, bits in saved.pieces.tolist():
            file = files[place]
            self._blocks.setdefault((file.link, process), []).append((file, bits))
