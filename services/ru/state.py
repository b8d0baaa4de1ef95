"""All that an RU node holds of one topology."""

from dataclasses import dataclass, field

from cfran.common.wire.compare import same
from cfran.proto import messages as m
from cfran.services.ru.assigned import Assigned, Attachment
from cfran.services.ru.memory import Memories


@dataclass
class RuState:
    """Only the `memories` last between frames. The rest is told anew in each."""

    memories: Memories = field(default_factory=Memories)
    attachment: Attachment = field(init=False)  # from Attach on
    assigned: Assigned | None = None

    def assign(self, request: m.RuAssignments) -> None:
        """What was worked out for the last assignment is kept, if it and the gains are the same."""
        before, now = self.assigned, self.attachment
        if before and same(request, before.request) and same(now.gains, before.attachment.gains):
            before.attachment = now
        else:
            self.assigned = None  # frees its memory first
            self.assigned = Assigned(now, request)
