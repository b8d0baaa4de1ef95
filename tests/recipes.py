"""Runs the commands of a page of the manual, as they stand there."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT


def lacking(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def need(program, package):
    if not shutil.which(program):
        lacking(f"install {package}")


def block(page, word):
    """The first block of shell commands that has this word."""
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S)
    return next(each for each in blocks if word in each)


def shell(code, folder):
    """What the commands print. `python` and `cfran` are those under test."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = os.environ | {"PATH": path, "PYTHONPATH": str(ROOT), "no_proxy": "127.0.0.1"}
    line = ["bash", "-euo", "pipefail", "-c", code]
    return subprocess.check_output(line, cwd=folder, env=env, text=True, timeout=120)
