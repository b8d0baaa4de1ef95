"""`--plugins`, for each command that takes it."""

from pathlib import Path
from typing import Annotated

from typer import Option

from cfran.cli.terminal import say

Plugins = Annotated[
    list[Path] | None,
    Option(
        "--plugins", metavar="FILE.py", help="Know this file's functions by name. May be repeated."
    ),
]


def use_plugins(files: list[Path] | None, url: str | None = None) -> list[Path]:
    """Call it before a scenario is read. It returns the files' full paths."""
    if not files:
        return []
    if url:
        say("warning: --plugins sends no code to --url; the network uses the files that it has")
        return []
    from cfran.common.policies.plugin_files import load_plugins

    return load_plugins(files)
