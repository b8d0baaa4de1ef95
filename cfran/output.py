"""The folder that `--out` names."""

import os
from collections.abc import Iterable
from pathlib import Path

from cfran.common.errors import CfranError, InputError
from cfran.common.export import exported
from cfran.common.files import write_whole
from cfran.common.result import Result

FILES = ("result.json", "rates.csv", "report.html")


def check_free(folder: Path, names: Iterable[str], force: bool) -> None:
    """Called before the work too, so that no finished run finds its way out barred."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.exists(path))
    if not existing.is_dir():
        raise InputError(f"--out needs a folder, but {existing} is a file")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise CfranError(f"cannot write in {existing}: permission denied")
    if not force and (taken := [name for name in names if os.path.lexists(folder / name)]):
        raise InputError(
            f"{folder} already holds {taken[0]}; choose another folder, or replace it with --force"
        )


def write_result(result: Result, folder: Path, force: bool) -> None:
    from cfran.common.views.report import report_html

    contents = exported(result, ".json"), exported(result, ".csv"), report_html(result).encode()
    check_free(folder, FILES, force)  # another run may have finished in the meantime
    write_whole({folder / name: data for name, data in zip(FILES, contents, strict=True)})
