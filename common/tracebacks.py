"""The user's part of a traceback. It stays with the exception, also from process to process."""

import traceback
from contextlib import suppress

_ATTRIBUTE = "cfran_traceback"
FIRST_FRAMES, LAST_FRAMES = 5, 2
LONGEST_MESSAGE = 500


def own_traceback(error: BaseException, culprit: str) -> str:
    """What `culprit` raised and where, without the frames of cfran and of Python's importer."""
    frames = traceback.StackSummary.extract(
        (frame, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if not str(frame.f_globals.get("__name__")).startswith(("cfran.", "importlib"))
    ).format()
    if (left_out := len(frames) - FIRST_FRAMES - LAST_FRAMES) > 1:
        frames[FIRST_FRAMES:-LAST_FRAMES] = [f"  ({left_out} more calls)\n"]
    # The exception comes first, since a node's reply may be cut short.
    text = f"{culprit} raised {type(error).__name__}: {str(error)[:LONGEST_MESSAGE]}"
    return f"{text}\nTraceback (most recent call last):\n{''.join(frames)}"[:-1] if frames else text


def blame(error: Exception, culprit: str) -> None:
    """The exception keeps its type, so that the caller can catch it as usual."""
    if blamed(error) is None:  # or it came through this function from another
        with suppress(AttributeError):
            setattr(error, _ATTRIBUTE, own_traceback(error, culprit))


def blamed(error: BaseException) -> str | None:
    """The text for an exception from a user's function; None for any other."""
    # A generator passes a StopIteration on as the cause of another exception.
    return getattr(error, _ATTRIBUTE, None) or getattr(error.__cause__, _ATTRIBUTE, None)
