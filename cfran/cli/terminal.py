"""Results go to stdout; progress and messages to stderr."""

import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from cfran.common.errors import CfranError, LongRunWarning
from cfran.common.printable import printable
from cfran.common.runtime.durations import TimeLeft, in_words


def say(text: str) -> None:
    with suppress(OSError):  # a closed terminal, or a log on a full disk, must not end the work
        print(printable(text), file=sys.stderr, flush=True)


def show(text: str, encoding: str | None = None) -> None:
    """In the terminal's encoding, unless a format prescribes its own."""
    try:
        sys.stdout.buffer.write(
            f"{printable(text)}\n".encode(encoding or sys.stdout.encoding, "replace")
        )
        sys.stdout.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python flushes again
        if not isinstance(error, BrokenPipeError):
            raise CfranError(f"cannot write the output: {error.strerror}") from None


@contextmanager
def progress_bar(title: str, if_interrupted: str = "") -> Iterator[Callable[[float], None]]:
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.fields[left]}"),
        console=Console(stderr=True),
        refresh_per_second=2,
        redirect_stdout=False,
    )
    task, time_left = bar.add_task(printable(title), total=1, left=""), TimeLeft()

    def advance(share: float) -> None:
        left = time_left.at(share)
        bar.update(task, completed=share, left=f"about {in_words(left)} left" if left else "")

    try:
        with bar, warnings.catch_warnings(action="always", category=LongRunWarning):
            warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
            yield advance
    except KeyboardInterrupt:
        raise CfranError(f"interrupted{if_interrupted}") from None
