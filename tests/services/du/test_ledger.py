"""The names under which traffic is counted, and what counts as a load."""

import numpy as np
import pytest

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
