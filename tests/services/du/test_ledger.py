"""The names under which traffic and time are counted, who hosts whom, and how long state lasts."""

import time

import numpy as np
import pytest

from cfran.common.phy.clusters import Graph
from cfran.services.du.lead.placement import place_processors
from cfran.services.leases import Leases
from tests.support import run_small

EVERY_RUN = {
    "uplink": {"gains", "scalars"},
    "downlink": {"assignment", "weights"},
    "to_lead": {"assignment"},
    "from_lead": {"assignment"},
}


@pytest.mark.parametrize(
    ("scheme", "limit_dbm", "further"),
    [
        ({"dl_power": "equal"}, None, {}),
        ({}, None, {"to_lead": {"nominal_gains"}, "from_lead": {"powers"}}),
        (
            {"dl_power": "local_duality", "ul_power": "fractional"},
            15,
            {
                "downlink": {"tuning"},
                "to_lead": {"power_sums"},
                "from_lead": {"tuning", "powers"},
                "between_dus": {"leaks", "loads"},
            },
        ),
    ],
)
def test_traffic_has_the_documented_names(scheme, limit_dbm, further):
    result = run_small(schemes={"a": {"csi": "pm", **scheme}}, radio__ru_power_dbm=limit_dbm)
    wanted = {
        way: EVERY_RUN.get(way, set()) | further.get(way, set()) for way in EVERY_RUN | further
    }
    assert {way: set(kinds) for way, kinds in result.fronthaul.bytes.items()} == wanted


def test_what_dus_tell_each_other_in_every_slot_is_a_load():
    schemes = {"a": {"csi": "pm", "dl_power": "local_duality"}}
    fronthaul = run_small(schemes=schemes).fronthaul
    per_du = fronthaul.per_du
    taken_in = np.add(per_du["between_dus"]["leaks"], per_du["from_lead"]["powers"])
    taken_in[0] += sum(per_du["to_lead"]["power_sums"])
    wanted = 8e-6 * taken_in.max() / 6 * 50_000  # of 6 slots, at 50,000 a second
    assert fronthaul.peak_mbit_s["a"]["between_dus"] == pytest.approx(wanted)


def test_every_stage_is_timed_once():
    timing = run_small(schemes={"a": {"csi": "pm"}}).timing
    wall = timing.pop("wall")
    stages = "place attach assign sound estimate combine allocate radiate gather"
    assert timing.keys() == set(stages.split())
    assert min(timing.values()) >= 0 and sum(timing.values()) <= wall


def test_ues_along_a_street_are_split_in_the_middle():
    places = np.random.default_rng(0).permutation(12)  # a UE has the RUs on either side of it
    graph = Graph(13, places % 2, np.column_stack([places, places + 1]))
    hosts = place_processors(graph, 2)[np.argsort(places)]
    assert hosts.tolist() in ([0] * 6 + [1] * 6, [1] * 6 + [0] * 6)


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
