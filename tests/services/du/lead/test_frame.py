"""A frame from a decision to a report, what lasts between frames, and what is computed once."""

import numpy as np
import pytest

import cfran
from cfran.common.policies.cluster_methods import CLUSTER_METHODS, arrival
from cfran.common.policies.dl_power import DL_POWERS, CentralRule
from cfran.common.policies.estimators import ESTIMATORS
from cfran.common.policies.ul_power import UL_POWERS
from cfran.proto.messages import Decision
from cfran.services.air import genie, propagation
from cfran.services.du import service as du_service
from cfran.services.du.lead import planner
from cfran.services.ru import state as ru_state
from tests.spread import Spread, numbers
from tests.support import run_small, small

PM = {"a": {"csi": "pm"}}
MANY = {
    "rpca": {"bounds": [1]},
    "sp": {"csi": "sp", "combiner": "lsfd", "ul_power": "fractional"},
    "robust": {"csi": "robust", "dl_power": "local_duality"},
    "irc": {"csi": "learned", "combiner": "irc"},
    "genie": {"csi": "ideal", "combiner": "irc"},
    "lzf": {"csi": "mmse", "combiner": "lzf"},
}
OUTAGE = [{"ru": 1, "from_frame": 2, "to_frame": 4}]
TIMES = {
    "still": {"sounding_every": 3, "ru_outages": OUTAGE},
    "moving": {
        "sounding_every": 3,
        "speed_kmh": 100,
        "scheduler": "proportional_fair",
        "active_ues": 7,
    },
    "in turns": {"sounding_every": 4, "scheduler": "round_robin", "active_ues": 7},
}


def decided(decision, **changes):
    """The result of one frame under this decision."""
    network = Spread(small(**changes), rus=2, dus=2)
    lead = network.lead()
    lead.frame(decision)
    return network.finish(lead)


def test_frames_without_decisions_report_what_a_run_averages():
    scenario = small(schemes=MANY, slots=2, time={"frames": 3} | TIMES["moving"])
    lead, result = Spread(scenario).lead(), cfran.run(scenario)
    frames = [lead.frame(Decision()) for _ in range(3)]
    for index, scheme in enumerate(result.schemes.values()):
        wanted = scheme.dl_rate if scheme.ul_rate is None else scheme.ul_rate
        np.testing.assert_allclose(np.mean([each[index].rates for each in frames], 0), wanted[0])
    first, layout = frames[0][0], result.topologies[0]
    assert [None if pilot < 0 else pilot for pilot in first.pilots] == layout.pilots
    assert [set(np.flatnonzero(rus)) for rus in first.serves.T] == list(map(set, layout.clusters))


def test_decided_ues_are_served_in_that_order():
    everyone = decided(Decision(active=np.arange(12)), schemes=PM).topologies[0]
    assert everyone == run_small(schemes=PM).topologies[0]
    pilots = decided(Decision(active=[9, 4]), schemes=PM, clusters__max_size=5).topologies[0].pilots
    assert [ue for ue, pilot in enumerate(pilots) if pilot is not None] == [4, 9]
    assert (pilots[9], pilots[4]) == (0, 1)


def test_decided_clusters_give_the_rates_of_the_method_that_made_them():
    wanted = run_small(schemes=PM, clusters__method="by_gain")
    report = Spread(wanted.scenario).lead().frame(Decision())[0]
    timing = {"scheduler": "round_robin", "active_ues": 2}  # which the decision overrides
    found = decided(Decision(None, report.pilots, report.serves), schemes=PM, time=timing)
    assert found.schemes == wanted.schemes != run_small(schemes=PM).schemes


@pytest.mark.parametrize("limit_dbm", [None, 12])
@pytest.mark.parametrize("dl_power", ["duality", "equal", "local_duality"])
def test_decided_powers_give_the_rates_of_rules_that_choose_them(dl_power, limit_dbm, monkeypatch):
    ul, dl = np.linspace(0.1, 1, 12), np.linspace(3, 0, 12)
    served = [pilot is not None for pilot in run_small(schemes=PM).topologies[0].pilots]
    shares = dl[served] / dl[served].mean()
    monkeypatch.setitem(UL_POWERS._entries, "mine", lambda uplink: ul[served])
    rule = CentralRule(lambda downlink: np.tile(shares, (len(downlink.nominal), 1)))
    monkeypatch.setitem(DL_POWERS._entries, "mine", rule)
    mine = {"a": {"csi": "pm", "ul_power": "mine", "dl_power": "mine"}}
    wanted = run_small(schemes=mine, radio__ru_power_dbm=limit_dbm).schemes["a"]
    schemes = {"a": {"csi": "pm", "dl_power": dl_power}}
    found = decided(
        Decision(ul_powers=ul, dl_powers=dl), schemes=schemes, radio__ru_power_dbm=limit_dbm
    )
    np.testing.assert_allclose(found.schemes["a"].ul_rate, wanted.ul_rate, atol=1e-5)
    np.testing.assert_allclose(found.schemes["a"].dl_rate, wanted.dl_rate, atol=1e-5)


def test_a_decision_holds_for_its_frame_alone():
    scenario, ones = small(schemes=PM, time__frames=2), np.ones(12)
    steered, plain = Spread(scenario), cfran.run(scenario).schemes["a"].frames
    lead = steered.lead()
    lead.frame(Decision(ul_powers=ones / 9, dl_powers=ones))
    found = steered.finish(lead).schemes["a"].frames
    assert (
        (found.ul_sum == plain.ul_sum).tolist()
        == (found.dl_sum == plain.dl_sum).tolist()
        == [[False, True]]
    )


@pytest.mark.parametrize("time", TIMES.values(), ids=TIMES)
def test_what_is_saved_goes_on_with_the_same_numbers_on_other_nodes(time):
    scenario = small(schemes=MANY, slots=2, payload__symbols=12, time={"frames": 5} | time)
    first = Spread(scenario, rus=2)
    lead = first.lead()
    for _ in range(2):
        lead.frame(Decision())
    saved = first.save(lead)
    undisturbed = numbers(first.finish(lead))
    second = Spread(scenario, rus=3, dus=2)
    assert numbers(second.finish(second.lead(saved))) == undisturbed
    forgetful = Spread(scenario)
    assert numbers(forgetful.finish(forgetful.lead(saved | {"rus": []}))) != undisturbed


@pytest.mark.parametrize("time", TIMES.values(), ids=TIMES)
def test_what_is_kept_from_the_last_frame_changes_no_number(time, monkeypatch):
    schemes = MANY | {"drawn": {"csi": "sampled"}}
    scenario = small(schemes=schemes, slots=2, time={"frames": 5} | time)
    kept = numbers(cfran.run(scenario, workers=1))
    for module in (planner, ru_state, du_service, propagation):
        monkeypatch.setattr(module, "same", lambda one, other: False)
    assert numbers(cfran.run(scenario, workers=1)) == kept


def test_genies_follow_angles_that_change_while_the_gains_do_not(monkeypatch):
    changes = {
        "network__side_m": 200,
        "radio": {"path_loss": "log_distance", "loss_exponent": 0, "shadowing_db": 0},
        "radio__ue_power_dbm": -60,
        "schemes": {"a": {"csi": "sp"}},
        "srs__cell_radius_m": 1000,
        "time": {"frames": 3, "speed_kmh": 200, "frame_ms": 1000},
    }
    kept = numbers(run_small(**changes))
    monkeypatch.setattr(ru_state, "same", lambda one, other: False)
    assert numbers(run_small(**changes)) == kept


def test_only_a_change_has_clusters_links_and_filters_computed_again(monkeypatch):
    calls = []

    def counted(name, function):
        return lambda *arguments: (calls.append(name), function(*arguments))[1]

    monkeypatch.setitem(CLUSTER_METHODS._entries, "mine", counted("clusters", arrival))
    monkeypatch.setitem(ESTIMATORS._entries, "mine", counted("srs", ESTIMATORS["robust"]))
    monkeypatch.setattr(propagation, "links_of", counted("links", propagation.links_of))
    monkeypatch.setattr(genie, "answer", counted("genie", genie.answer))
    monkeypatch.setattr(du_service, "DuState", counted("tables", du_service.DuState))
    outage = [{"ru": 1, "from_frame": 3}]
    scenario = small(
        schemes={"a": {"csi": "mmse"}, "b": {"csi": "mine"}},
        clusters__method="mine",
        time={"frames": 4, "sounding_every": 2, "ru_outages": outage},
    )
    lead, each_frame = Spread(scenario).lead(), []
    for _ in range(4):
        lead.frame(Decision())
        each_frame.append(set(calls))
        calls.clear()
    anew = {"clusters", "srs", "genie", "tables"}
    assert each_frame == [anew | {"links"}, set(), {"srs"}, anew]
