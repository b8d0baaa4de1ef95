"""The manual keeps up with the product, and the README's commands run."""

import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import cfran
import cfran.gym
from cfran import Scenario
from cfran.common.policies.combiners import COMBINERS
from cfran.common.policies.estimators import ESTIMATORS
from tests.network import free_port
from tests.support import ROOT

README = (ROOT / "README.md").read_text()
LEARNERS = ["train_power_policy.py", "imitate_max_min.py"]
TESTED_APART = [*LEARNERS, "switch_rus_off.py"]  # the examples with tests of their own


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


def test_the_plug_ins_that_are_shown_are_those_that_are_tested(capsys):
    first, *shown = re.findall(r"```python\n(.*?)```", (ROOT / "docs/schemes.md").read_text(), re.S)
    exec(first.replace('{"schemes"', '{"slots": 1, "network": {"rus": 4}, "schemes"'), {})
    printed = capsys.readouterr().out
    assert "mine" in printed and "does nothing" not in printed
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
    examples = [file for file in ROOT.glob("examples/*.py") if file.name not in TESTED_APART]
    for code in [*blocks("python"), *(file.read_text() for file in examples)]:
        subprocess.run([sys.executable, "-c", code], check=True, **options)
    for made in ("out/report.html", "sweep-*/sweep.png", "paper-quick/index.html", "by_gain.mat"):
        assert list(tmp_path.glob(made))


def test_the_python_reference_has_every_public_name_and_its_arguments():
    public = {f"cfran.{name}": getattr(cfran, name) for name in cfran.__all__}
    public |= {f"cfran.gym.{name}": getattr(cfran.gym, name) for name in cfran.gym.__all__}
    for owner in (cfran.Client, cfran.Network):
        members = {name: each for name, each in vars(owner).items() if not name.startswith("_")}
        public |= {f"{owner.__name__}.{name}": each for name, each in members.items()}
    page = (ROOT / "docs/python.md").read_text()
    shown = dict(re.findall(r"`((?:cfran|Client|Network)\.[\w.]+)(\(.*?\))?`(?=.* \| )", page))
    assert shown.keys() == public.keys()
    for name, arguments in shown.items():
        if arguments and not re.search(r"…|\*\*", arguments):
            real = [each for each in inspect.signature(public[name]).parameters if each != "self"]
            assert re.findall(r"(?:\(|, )(\w+)", arguments) == real, name


def follow(page, folder, monkeypatch):
    """Runs a page's snippets in order, and returns the variables that they leave."""
    monkeypatch.chdir(folder)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    names = {"__name__": "__main__"}
    for language, code in re.findall(r"```(\w+)\n(.*?)```", (ROOT / page).read_text(), re.S):
        if language == "sh":
            subprocess.run(["sh", "-ec", code], check=True)
        else:
            exec(code, names)
    return names


@pytest.mark.slow
def test_the_tutorial_can_be_followed(tmp_path, monkeypatch):
    names = follow("docs/tutorial.md", tmp_path, monkeypatch)
    for made in ("first/report.html", "antennas/sweep.png", "antennas/sweep.csv"):
        assert (tmp_path / made).exists()
    assert names["frame"].channels.shape == (10, 8, 4, 6)
    least = {name: each.ul_rate.min(1).mean() for name, each in names["compared"].schemes.items()}
    assert min(least, key=least.get) == "full" and "mine" in least


@pytest.mark.slow
def test_the_snippets_on_learning_run(tmp_path, monkeypatch, capsys):
    assert follow("docs/learning.md", tmp_path, monkeypatch)["truncated"]
    assert capsys.readouterr().out == "(4, 10, 8, 6)\nmax_min\n"


@pytest.mark.slow
@pytest.mark.parametrize("example", LEARNERS)
def test_a_learned_policy_beats_full_and_fractional_power(example, tmp_path):
    line = [sys.executable, ROOT / "examples" / example]
    printed = subprocess.check_output(line, cwd=tmp_path, text=True)
    figures = [float(text) for text in re.findall(r"(?m)^\w+: (\S+)$", printed)]
    learned, full, fractional, max_min = figures
    assert learned > 1.2 * fractional > 1.2 * full and learned > 0.9 * max_min
    row = re.search(rf"(?m)^\| `{example}` .*", (ROOT / "docs/learning.md").read_text())[0]
    assert figures == pytest.approx([float(text) for text in row.split("|")[3:-1]], abs=0.03)
