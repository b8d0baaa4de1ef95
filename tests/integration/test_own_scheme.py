"""The example plug-in, found through its entry points. test_compose.py has it in containers."""

import json
import os
import tomllib

import pytest

import cfran
from tests.network import Network
from tests.support import ROOT, SMALL, assert_same_rates, command

EXAMPLE = ROOT / "examples/own-scheme"
MINE = SMALL | {
    "clusters": SMALL["clusters"] | {"method": "strongest_per_pilot"},
    "time": {"frames": 2, "scheduler": "strongest_first", "active_ues": 9},
    "schemes": {
        "mine": {"csi": "median_beams", "combiner": "loaded_lmmse"},
        "powers": {"csi": "pm", "ul_power": "capped_snr", "dl_power": "favour_the_weak"},
    },
}


def with_example(folder):
    """Variables under which the example is installed, as pip would record it."""
    groups = tomllib.loads((EXAMPLE / "pyproject.toml").read_text())["project"]["entry-points"]
    (info := folder / "own_scheme-0.1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: own-scheme\nVersion: 0.1\n")
    (info / "entry_points.txt").write_text(
        "".join(f"[{group}]\n{k} = {v}\n" for group, at in groups.items() for k, v in at.items())
    )
    before = filter(None, [os.environ.get("PYTHONPATH")])
    return {"PYTHONPATH": os.pathsep.join([str(folder), str(EXAMPLE), *before])}


def run_embedded(scenario, folder, env):
    (folder / "scenario.json").write_text(json.dumps(scenario))
    done = command("run", folder / "scenario.json", "--out", folder / "out", env=os.environ | env)
    assert done.returncode == 0, done.stderr
    return cfran.load(folder / "out")  # it opens here, where the plug-in is not installed


def test_the_example_removes_contamination(tmp_path):
    env = os.environ | with_example(tmp_path)
    done = command("run", EXAMPLE / "scenario.yaml", "--set", "slots=5", "--json", env=env)
    means = {
        name: s["summary"]["ul"]["mean"] for name, s in json.loads(done.stdout)["schemes"].items()
    }
    assert means["mine"] > 1.05 * means["pm"]


@pytest.mark.slow
def test_the_example_over_grpc_and_a_node_that_lacks_it(tmp_path):
    env = with_example(tmp_path)
    with Network(tmp_path, **env) as network:
        network.start_all(rus=1, dus=1)
        assert_same_rates(network.client.run(MINE), run_embedded(MINE, tmp_path, env), 1e-9)
        del network.env["PYTHONPATH"]
        network.start("ru").ready()
        with pytest.raises(cfran.CfranError, match="no package installed here has 'loaded_lmmse'"):
            network.client.run(MINE)
