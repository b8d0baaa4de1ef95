"""The manual keeps up with the product, and the README's commands run."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from cfran import Scenario
from cfran.common.policies.combiners import COMBINERS
from cfran.common.policies.estimators import ESTIMATORS
from tests.network import free_port
from tests.support import ROOT

README = (ROOT / "README.md").read_text()


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", README, re.S)


def test_every_key_and_scheme_is_documented():
    values = Scenario().model_dump()
    names = [*values.pop("schemes")["sp"], *ESTIMATORS.built_in, *COMBINERS.built_in]
    for key, value in values.items():
        names += [f"{key}.{inner}" for inner in value] if isinstance(value, dict) else [key]
    page = (ROOT / "docs/scenarios.md").read_text()
    assert [name for name in names if f"`{name}`" not in page] == []


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        links = re.findall(r'(?:\]\(|src=")(?!http)([^)"#]*)#?([^)"]*)', page.read_text())
        for name, anchor in links:
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name}: {name}"
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text()) if anchor else [""]
            anchors = [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
            assert anchor in anchors, f"{page.name}: {name}#{anchor}"


def test_each_of_the_papers_equations_leads_to_a_function():
    page = (ROOT / "docs/equations.md").read_text()
    for name, file in re.findall(r"\[`(\w+)`\]\((\S+\.py)\)", page):
        assert re.search(rf"(def|class) {name}\b", (ROOT / "docs" / file).read_text()), name
    listed = set()
    for cell in re.findall(r"(?m)^\| (\d[\d, to]*) \|", page):
        numbers = list(map(int, re.findall(r"\d+", cell)))
        listed |= set(range(numbers[0], numbers[1] + 1) if "to" in cell else numbers)
    assert listed == set(range(1, 54))
    kernels = {file.stem for file in ROOT.glob("common/kernels/[a-z]*.py")}
    assert kernels - set(re.findall(r"kernels/(\w+)\.py", page)) == {
        "outlier_pursuit",  # it only joins two routes
        "partial_channels",  # it only holds a matrix
    }


def test_the_plug_ins_that_are_shown_are_those_that_are_tested():
    shown = re.findall(r"```python\n(.*?)```", (ROOT / "docs/schemes.md").read_text(), re.S)
    tested = (ROOT / "examples/own-scheme/own_policies.py").read_text()
    assert len(shown) == 2 and all(code in tested for code in shown)


@pytest.mark.slow
def test_the_readmes_commands_and_the_examples_run(tmp_path):
    """`make` and `docker compose` have their own steps in .ci/run."""
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    port = str(free_port())
    env = os.environ | {"XDG_DATA_HOME": str(tmp_path / "data"), "no_proxy": "127.0.0.1"}
    env["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{env['PATH']}"
    options = {"cwd": tmp_path, "env": env, "text": True}
    lines = "".join(blocks("sh")).replace("8000", port).splitlines()
    up = None
    try:
        for line in lines:
            if line.startswith("cfran up"):
                up = subprocess.Popen(
                    ["cfran", "up", "--port", port], stderr=subprocess.PIPE, **options
                )
                assert any("is ready" in text for text in up.stderr)
            elif not line.startswith(("make", "docker")):
                subprocess.run(line, shell=True, check=True, **options)
    finally:
        if up:
            up.terminate()
            up.communicate()
    for code in [*blocks("python"), *(file.read_text() for file in ROOT.glob("examples/*.py"))]:
        subprocess.run([sys.executable, "-c", code], check=True, **options)
    for made in ("out/report.html", "sweep-*/sweep.png", "paper-quick/index.html", "by_gain.mat"):
        assert list(tmp_path.glob(made))
