"""The TTIs of a frame. Each is one call to `air`, which answers for the receivers."""

from collections import deque

from cfran.common.arrays import Array
from cfran.common.policies.plan import plans_of
from cfran.common.wire.peers import present
from cfran.proto import messages as m
from cfran.services.du.mac.sender import Sender, first_state


class Mac:
    """Of all schemes; it is empty without `mac`. `save` gives all that lasts between frames."""

    def __init__(self, setup: m.Setup, air: m.AirApi, saved: list[m.MacState]) -> None:
        self._topology, self._air = setup.topology, air
        self._settings = settings = setup.settings.mac or m.MacSettings()
        plans = plans_of(setup.settings) if setup.settings.mac else []
        saved = saved or [first_state(settings.ues)] * len(plans)
        self._senders = [
            Sender(settings, plan.has_uplink, state)
            for plan, state in zip(plans, saved, strict=True)
        ]

    def save(self) -> list[m.MacState]:
        return [sender.save() for sender in self._senders]

    def queue_bits(self, scheme: int) -> Array | None:
        """(2, K), or None with full buffers."""
        if not self._settings.file_bits:
            return None
        return present(self._senders[scheme].queues).bits.copy()

    def take_files(self) -> list[m.Files]:
        """Each scheme's; none with full buffers. Those that are finished are then forgotten."""
        queues = [sender.queues for sender in self._senders if sender.queues]
        files = [each.save() for each in queues]
        for each in queues:
            each.finished.clear()
        return files

    def run(self, frame: int, schemes: list[int], ues: Array) -> None:
        """After the frame's slots. `ues` are those that have a pilot, in the assignment's order."""
        settings, senders = self._settings, [self._senders[scheme] for scheme in schemes]
        coming = self._arrivals(frame)

        def admit(until_ms: float) -> None:
            """A file is known from its arrival on, and no earlier."""
            while coming and coming[0][1] <= until_ms:
                link, arrival_ms = coming.popleft()
                for sender in senders:
                    present(sender.queues).add(link, arrival_ms)

        def end_ms(tti: int) -> float:
            return (frame + tti / settings.ttis) * settings.frame_ms

        if any(sender.lacks_reports(ues) for sender in senders):
            for sender, feedback in zip(senders, self._decode(0, []), strict=True):
                sender.take_first_reports(ues, feedback)
        for tti in range(1, settings.ttis + 1) if len(ues) else ():
            admit(end_ms(tti - 1))
            sent = [sender.send(ues) for sender in senders]
            for sender, own, feedback in zip(senders, sent, self._decode(tti, sent), strict=True):
                sender.learn(ues, own, feedback, end_ms(tti))
        admit(end_ms(settings.ttis))

    def _decode(self, tti: int, sent: list[m.Transmissions]) -> list[m.Feedback]:
        return self._air.decode(m.Tti(self._topology, tti, sent)).parts

    def _arrivals(self, frame: int) -> deque[tuple[int, float]]:
        if not self._settings.file_bits:
            return deque()
        files = self._air.arrive(m.Step(self._topology, frame=frame))
        return deque(zip(files.links.tolist(), files.times_ms.tolist(), strict=True))
