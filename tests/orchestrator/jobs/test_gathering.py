"""A result's statistics and loads, from made-up outcomes whose figures can be told by eye."""

import numpy as np
import pytest

import cfran
from cfran.orchestrator.jobs.gathering import gather
from cfran.proto import messages as m

ONCE = -1


def gathered(rates, traffic=None, **changes):
    """`rates` is (topologies, UEs), on 3 RUs and 3 DUs. `traffic` has a list for each topology."""
    rates = np.array(rates, float)
    count, ues = rates.shape
    values = {"topologies": count, "slots": 10, "schemes": {"a": {"csi": "pm"}}}
    scenario = cfran.Scenario(network={"rus": 3, "dus": 3, "ues": ues}, **values | changes)
    outcomes = [
        m.Outcome(
            m.Measurements(
                pilots=np.zeros(ues, int),
                clusters=np.zeros((ues, 1), int),
                edge_gains_db=np.zeros(ues),
                schemes=[m.SchemeRates(dl_rate=row, ul_rate=2 * row) for _ in scenario.schemes],
            ),
            m.Account(traffic=entries, stages=[], warnings=[]),
        )
        for row, entries in zip(rates, traffic or [[]] * count, strict=True)
    ]
    return gather(scenario, outcomes, 1.0)


def test_each_statistic_of_a_skewed_sample():
    summary = gathered([[0, 1, 2, 3, 14], [1, 2, 4, 5, 28]]).schemes["a"].summary
    assert (summary.dl.mean, summary.dl.median, summary.dl.outage) == (6, 2.5, 0.1)
    assert summary.dl.p5 == pytest.approx(0.45)
    assert summary.dl.sum_se == pytest.approx(0.9 * 30)
    assert summary.dl.ci95 == pytest.approx(12.706 * 2, rel=1e-4)  # the means are 4 and 8
    assert (summary.ul.mean, summary.ul.median) == (12, 5)


def test_the_interval_of_the_5_percent_rate_resamples_topologies_and_not_ues():
    # Every UE of a topology has the same rate. A quarter of the resamples hold only the first.
    result = gathered([[1.0] * 50, [3.0] * 50])
    assert result.schemes["a"].summary.dl.p5_ci95 == [1, 3]
    assert "1.00 [1.00, 3.00]" in str(result) and "too narrow" in str(result)


def test_one_topology_has_no_interval_and_is_called_one_draw():
    result = gathered([[1, 2, 3]])
    assert result.schemes["a"].summary.dl.p5_ci95 is None
    assert "one draw" in str(result)
    assert "one draw" not in str(gathered([[1, 2, 3]] * 2))


def test_a_scheme_that_leaves_out_served_ues_is_named():
    assert "a DL 25.0%" in str(gathered([[0, 1, 2, 3]]))
    assert "rate 0" not in str(gathered([[4, 1, 2, 3]]))


def sent(direction, per_ru, per_du, kind="symbols", scheme=0):
    return m.Traffic(scheme, direction, kind, np.array(per_ru), np.array(per_du))


def test_the_busiest_units_are_those_of_one_topology():
    # At 10 slots and 50,000 slots a second, 25 bytes in a topology are 1 Mbit/s.
    none = [0, 0, 0]
    first = [
        sent("uplink", [100, 200, 0], [300, 0, 0]),
        sent("uplink", [150, 25, 0], [0, 175, 0], "scalars"),
        sent("uplink", [9000, 0, 0], [9000, 0, 0], "gains", ONCE),
        sent("downlink", [0, 0, 75], [75, 0, 0]),
        sent("to_lead", none, [0, 50, 75]),
        sent("from_lead", none, [0, 100, 25]),
        sent("from_lead", none, [0, 100, 25], scheme=1),
        sent("between_dus", none, [0, 25, 125], scheme=1),
    ]
    second = [sent("uplink", [50, 200, 25], [275, 0, 0]), sent("downlink", [0, 0, 50], [50, 0, 0])]
    schemes = {name: {"csi": "pm"} for name in "ab"}
    result = gathered([[1], [1]], [first, second], schemes=schemes, payload={"symbols": 180})
    assert result.fronthaul.peak_mbit_s == {
        "a": pytest.approx({"uplink": 10, "downlink": 3, "between_dus": 5}),
        "b": pytest.approx({"uplink": 0, "downlink": 0, "between_dus": 6}),
    }
    assert result.fronthaul.load("a", "uplink") == pytest.approx(750 / 6 / 25)
    words = " ".join(str(result).split())
    assert "a 5.00 10 0.83 3.00 10,240 5.00" in words and "180 of 180" in words


@pytest.mark.parametrize(("bits", "mbit_s"), [(None, 10_240), (9, 2987)])
def test_raw_iq_of_16_antennas_at_10_mhz(bits, mbit_s):
    result = gathered([[1]], payload={"symbols": 180, "bits": bits})
    assert result.fronthaul.raw_iq_mbit_s == pytest.approx(mbit_s, abs=0.5)
