"""How long a node keeps its state."""

import time

from cfran.services.leases import Leases


def test_state_grows_old_unless_it_is_renewed(monkeypatch):
    now, leases = [100.0], Leases()
    with monkeypatch.context() as patch:
        patch.setattr(time, "monotonic", lambda: now[0])
        leases["renewed"] = leases["forgotten"] = "state"
        now[0] += 20
        leases.renew(["renewed", "unknown"])
        now[0] += 5
        found = [leases.older_than(seconds) for seconds in (30, 10, 1)]
    assert found == [[], ["forgotten"], ["renewed", "forgotten"]]
