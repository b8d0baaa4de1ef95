"""Scenarios and helpers that many tests share."""

import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import cfran
from cfran.scenarios import resolve

ROOT = Path(__file__).parent.parent
CFRAN = [sys.executable, "-m", "cfran"]
COMBINERS = ["lmmse", "lsfd", "clzf", "lzf", "lpzf", "mr", "cluster_mmse"]
ESTIMATORS = ["ideal", "sp", "pm", "rpca", "rpca_raw", "pca", "mmse", "robust", "sampled"]
SMALL = {
    "slots": 6,
    "network": {"rus": 5, "antennas": 8, "ues": 12, "dus": 2, "side_m": 700},
    "radio": {"spread_deg": 70},
    "clusters": {"pilots": 5, "max_size": 3},
    "srs": {"subcarriers": 7, "samples": 60, "cell_radius_m": 150, "training_topologies": 2},
}
EVERY_COMBINER = {name: {"csi": "sp", "combiner": name, "bounds": [2]} for name in COMBINERS}
EVERY_ESTIMATOR = {name: {"csi": name} for name in ESTIMATORS}
EVERY_SCHEME = EVERY_ESTIMATOR | EVERY_COMBINER


def small(**changes):
    """SMALL, with changes such as network__rus=2."""
    return resolve(SMALL, [(key.replace("__", "."), value) for key, value in changes.items()])


def run_small(**changes):
    return cfran.run(small(**changes), workers=1)


def shared(name):
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"{name} is not beside this checkout")
    return path


def command(*arguments, **options):
    arguments = [*CFRAN, *map(str, arguments)]
    return subprocess.run(arguments, capture_output=True, text=True, timeout=300, **options)


def assert_same_rates(result, expected, tolerance=0.0):
    assert result.schemes.keys() == expected.schemes.keys()
    assert [t.clusters for t in result.topologies] == [t.clusters for t in expected.topologies]
    for name, scheme in expected.schemes.items():
        for link in ("ul_rate", "dl_rate"):
            found, wanted = getattr(result.schemes[name], link), getattr(scheme, link)
            if wanted is None:
                assert found is None
            else:
                np.testing.assert_allclose(found, wanted, rtol=0, atol=tolerance, err_msg=name)


def wait_until(condition, seconds=120):
    """The limit only keeps a broken test from hanging."""
    deadline, pause = time.monotonic() + seconds, 0.02
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(pause := min(1.2 * pause, 0.1))  # most questions cost a service some work
    return found


def gaussian(seed, *shape):
    return np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j]


def spy(monkeypatch, owner, name):
    """The arguments of each call of a function, which still does its work."""
    calls, function = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: (calls.append(given), function(*given))[1])
    return calls
