"""What RUs keep from frame to frame, so that they need not sound every UE in each."""

from collections import defaultdict

import numpy as np

from cfran.common.arrays import Array
from cfran.proto import messages as m


class Memory:
    """One estimator's findings at one RU: by the UE's id, when it was sounded, and the result."""

    def __init__(self) -> None:
        self.kept: dict[int, tuple[int, Array]] = {}
        self._now, self._lifetime = 0, 1

    def advance(self, frame: int, lifetime: int) -> None:
        """Forgets what is `lifetime` frames old."""
        self._now, self._lifetime = frame, lifetime
        self.kept = {ue: kept for ue, kept in self.kept.items() if frame < kept[0] + lifetime}

    def lacks(self, ues: Array) -> Array:
        return np.array([ue not in self.kept for ue in ues.tolist()], bool)

    def merged(self, ues: Array, fresh_ues: Array, fresh: Array) -> Array:
        """A finding for each of `ues`: the fresh one, which is then kept, or else the one kept."""
        if self._lifetime > 1:
            found = zip(fresh_ues.tolist(), fresh, strict=True)
            self.kept |= {ue: (self._now, finding.copy()) for ue, finding in found}
        if len(fresh_ues) == len(ues):
            return fresh
        return np.array([self.kept[ue][1] for ue in ues.tolist()])


class Memories:
    """By scheme, RU and estimator. Schemes that share their soundings go by the first of them."""

    def __init__(self, saved: m.SavedRus | None = None) -> None:
        self.of: dict[tuple[int, int, str], Memory] = defaultdict(Memory)
        for part in saved.parts if saved else ():
            findings = zip(part.frames, part.findings, strict=True)
            self.of[part.scheme, part.ru, part.csi].kept = dict(
                zip(part.ues, findings, strict=True)
            )

    def save(self, topology: str, rus: list[int]) -> m.SavedRus:
        """Of these RUs. A node that was restored with others' memories has not kept those up."""
        parts = [
            m.KeptSoundings(
                *key, list(memory.kept), *map(list, zip(*memory.kept.values(), strict=True))
            )
            for key, memory in self.of.items()
            if memory.kept and key[1] in rus
        ]
        return m.SavedRus(topology, parts)
