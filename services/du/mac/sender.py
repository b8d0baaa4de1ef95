"""One scheme's transport blocks: what each link sends in a TTI, and what it learns from that."""

from copy import deepcopy
from dataclasses import replace

import numpy as np

from cfran.common.arrays import Array
from cfran.common.phy import link_adaptation as la
from cfran.proto import messages as m
from cfran.services.du.mac.queues import Queues


def first_state(ues: int) -> m.MacState:
    blocks = np.zeros((3, 2, ues, la.HARQ_PROCESSES), np.int64)
    return m.MacState(np.full((2, ues), np.nan), np.zeros((2, ues)), np.zeros(ues, int), *blocks)


class Sender:
    """`ues` are always those that have a pilot in the frame. Arrays of a TTI are (2, those UEs)."""

    def __init__(self, settings: m.MacSettings, has_uplink: bool, saved: m.MacState) -> None:
        self._settings, self._state = settings, deepcopy(replace(saved, files=None))
        self._symbols = np.array([[settings.ul_symbols * has_uplink], [settings.dl_symbols]])
        self.queues = Queues(len(saved.ttis), settings.file_bits) if settings.file_bits else None
        if self.queues and saved.files:
            self.queues.restore(saved.files)

    def save(self) -> m.MacState:
        return replace(deepcopy(self._state), files=self.queues.save() if self.queues else None)

    def lacks_reports(self, ues: Array) -> bool:
        return bool(np.isnan(self._state.averages_db[:, ues]).any())

    def take_first_reports(self, ues: Array, feedback: m.Feedback) -> None:
        known_db = self._state.averages_db[:, ues]
        first_db = np.where(np.isnan(known_db), feedback.reports_db, known_db)
        self._state.averages_db[:, ues] = first_db

    def send(self, ues: Array) -> m.Transmissions:
        """A HARQ process that holds a failed block sends that again. Any other takes a new one."""
        state = self._state
        processes = state.ttis[ues] % la.HARQ_PROCESSES
        held = np.s_[:, ues, processes]
        is_new = state.transmissions[held] == 0
        mcs = la.choose_mcs((state.averages_db - state.offsets_db)[:, ues], self._settings.gap_db)
        bits = (self._symbols * la.BITS_PER_SYMBOL[mcs]).astype(np.int64)
        if self.queues:
            is_filled = is_new & (self.queues.bits[:, ues] > 0)
            blocks = zip(
                self._named(is_filled, ues, processes), bits[is_filled].tolist(), strict=True
            )
            bits = np.zeros_like(bits)
            bits[is_filled] = [self.queues.fill(*block, room) for block, room in blocks]
        state.mcs[held] = mcs = np.where(is_new, mcs, state.mcs[held])
        state.bits[held] = bits = np.where(is_new, bits, state.bits[held])
        return m.Transmissions(processes, mcs, bits, is_new & (bits > 0))

    def learn(self, ues: Array, sent: m.Transmissions, feedback: m.Feedback, now_ms: float) -> None:
        state, settings, acks = self._state, self._settings, feedback.acks
        steps_db = la.offset_steps_db(acks, sent.mcs, settings.target_bler)
        state.offsets_db[:, ues] += steps_db * sent.is_first
        state.averages_db[:, ues] = la.averaged_db(state.averages_db[:, ues], feedback.reports_db)
        held = np.s_[:, ues, sent.processes]
        transmissions = state.transmissions[held] + (sent.bits > 0)
        is_given_up = ~acks & (transmissions == settings.max_transmissions)
        state.transmissions[held] = transmissions * ~(acks | is_given_up)
        state.ttis[ues] += 1
        if self.queues:
            for block in self._named(acks, ues, sent.processes):
                self.queues.deliver(*block, now_ms)
            for block in self._named(is_given_up, ues, sent.processes):
                self.queues.take_back(*block)

    def _named(self, mask: Array, ues: Array, processes: Array) -> list[tuple[int, int]]:
        """The link and the process of each block in a mask."""
        directions, places = mask.nonzero()
        links = directions * len(self._state.ttis) + ues[places]
        return list(zip(links.tolist(), processes[places].tolist(), strict=True))
