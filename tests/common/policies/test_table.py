"""Which entry a name stands for: built in, from a file of --plugins, or from a package."""

import sys
from importlib.metadata import EntryPoint

import pytest

import cfran
from cfran.common.policies import plugin_files
from cfran.common.policies.plugin_files import code_digest, load_plugins, names_in_files
from cfran.common.policies.table import Table, function
from cfran.common.scenario.warnings import warnings_of
from tests.support import small


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.setattr(plugin_files, "_functions", {})
    monkeypatch.setattr(plugin_files, "_sources", {})
    monkeypatch.setattr(sys, "path", list(sys.path))

    def load(text, name="own_rules.py"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
        load_plugins([tmp_path / name])

    yield load
    for name, module in list(sys.modules.items()):
        if str(vars(module).get("__file__")).startswith(str(tmp_path)):
            del sys.modules[name]


def test_a_plug_in_wins_only_over_a_newer_built_in_name(load):
    table = Table("none", function, old=len).with_newer(new=len, packaged=len, free=len)
    table._plugins = {"packaged": EntryPoint("packaged", "textwrap:shorten", "none")}
    load("def old(x): return 'mine'\nnew = old")
    assert [table[name]("abc") for name in ("old", "new", "free")] == [3, "mine", 3]
    assert table[table.with_params("packaged", {"width": 9})]("one two three") == "one [...]"
    assert [name for name in table.built_in if table.is_built_in(name)] == ["old", "free"]


def test_a_function_that_a_built_in_hides_draws_a_warning(load):
    load("def max_min(uplink): ...")
    assert warnings_of(small()) == []
    (text,) = warnings_of(small(schemes={"a": {"ul_power": "max_min"}}))
    assert "schemes.a.ul_power is cfran's built-in max_min" in text


def test_only_the_files_own_public_functions_are_known(load):
    text = "from os import remove\nfrom shutil import *\nimport cfran, functools\nLEVEL = 1\n"
    text += "Row = list[int]\nclass Rule: ...\ndef _hidden(x): ...\ndef plain(x, a): ...\n"
    load(
        text + "bound = functools.partial(plain, a=1)\nwrapped = cfran.LocalPrecoder(plain)",
        "os.py",
    )
    assert names_in_files() == ["plain", "bound", "wrapped"]
    assert hasattr(sys.modules["os"], "getcwd")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("\ndef f(:", r"own_rules\.py, line 2: SyntaxError"),
        ("x = 1\nimport nothing_here", r'(?s)raised ModuleNotFoundError.*own_rules\.py", line 2'),
        ("raise SystemExit(3)", "raised SystemExit"),
        ("x = 1", "defines no function"),
    ],
)
def test_a_broken_file_is_refused(load, text, cause):
    with pytest.raises(cfran.InputError, match=cause):
        load(text)


def test_a_missing_file_is_refused(tmp_path):
    with pytest.raises(cfran.InputError, match=r"cannot read .*gone\.py: No such file"):
        load_plugins([tmp_path / "gone.py"])


def test_two_files_may_not_mean_two_things_by_one_name(load, tmp_path):
    load("def rule(x): ...", "a/shared_part.py")
    load("def rule(x): ...", "b/second.py")
    with pytest.raises(cfran.InputError, match="'rule' is in both"):
        small(schemes={"a": {"ul_power": "rule"}})
    (tmp_path / "b/shared_part.py").write_text("")
    with pytest.raises(cfran.InputError, match=r"imports shared_part\.py, but"):
        load("import shared_part", "b/third.py")


def test_the_digest_follows_a_neighbour_that_is_imported_late(load, tmp_path):
    digests = set()
    for level in (1, 2, 2):
        (tmp_path / "late.py").write_text(f"LEVEL = {level}")
        plugin_files._sources.clear()
        load("def rule(x):\n    import late")
        digests.add(code_digest())
    assert len(digests) == 2
