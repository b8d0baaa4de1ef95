"""Programs that were written for a release keep working."""

import json
import os
import subprocess
import sys

import pytest

import cfran
from cfran.orchestrator.api.old_clients import with_trimmed_scenario
from tests.fixtures.record_interface import interface
from tests.made_channels import town
from tests.support import ROOT, SMALL, assert_same_rates, run_small

RELEASES = ["30faf8b", "487ef6c"]
CLIENT = """
import json, sys, cfran
client = cfran.Client(sys.argv[1])
result = client.run(json.loads(sys.argv[2]))
assert client.runs()[0]["state"] == "done" and client.nodes()
print(result.model_dump_json())
"""


@pytest.mark.parametrize("release", RELEASES)
def test_released_names_signatures_flags_routes_and_fields_are_kept(release, network):
    then = json.loads((ROOT / f"tests/fixtures/interface-{release}.json").read_text())
    now = interface(network.url)
    assert sorted(set(then["names"]) - set(now["names"])) == []
    for name, parameters in then["signatures"].items():
        present = now["signatures"][name]
        for parameter, (place, required) in parameters.items():
            assert place in (None, present[parameter][0]), f"{name}: {parameter} has moved"
            assert present[parameter][1] <= required, f"{name}: {parameter} is now required"
        assert not any(present[new][1] for new in present.keys() - parameters.keys()), name


@pytest.mark.parametrize("release", RELEASES)
def test_a_released_client_runs_scenarios_on_this_network(release, network, tmp_path):
    archive = subprocess.run(["git", "archive", release], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"commit {release} is not in this checkout")
    subprocess.run(["tar", "-x", "-C", tmp_path], input=archive.stdout, check=True)
    scenarios = [SMALL | {"name": "Zürich"}]
    if release == "487ef6c":
        cfran.save_channels(tmp_path / "town.npz", **town(3, 5))
        channels = {"channels": str(tmp_path / "town.npz"), "antennas": 4}
        scenarios.append(SMALL | {"network": channels, "time": {"frames": 2}})
    for scenario in scenarios:
        line = [sys.executable, "-c", CLIENT, network.url, json.dumps(scenario)]
        env = os.environ | {"PYTHONPATH": str(tmp_path)}
        (tmp_path / "result.json").write_bytes(subprocess.check_output(line, cwd=tmp_path, env=env))
        assert_same_rates(cfran.load(tmp_path), cfran.run(scenario, workers=1))


def test_any_other_client_gets_every_key(network):
    run_id = network.client.submit(SMALL)
    wanted = network.client.wait(run_id).scenario.model_dump()
    reply = network.http.get(f"/v1/runs/{run_id}/result", headers={"User-Agent": "curl/8"})
    assert reply.json()["scenario"] == wanted


def test_the_scenario_is_trimmed_wherever_the_parts_are_cut():
    result = run_small(name='Zürich "scenario":{', schemes={"ue_power_dbm": {"csi": "pm"}})
    text = result.model_dump_json().encode()
    for size in (1, 100, len(text)):
        parts = (text[at : at + size] for at in range(0, len(text), size))
        trimmed = json.loads(b"".join(with_trimmed_scenario(parts)))
        assert "time" not in trimmed["scenario"] and cfran.Result(**trimmed) == result
