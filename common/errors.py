"""Errors whose message is written for the user, and so is shown without a traceback."""

from cfran.common.printable import printable


class CfranError(Exception):
    """Something went wrong, and the message says what. The command line exits with 1."""

    def __str__(self) -> str:
        return printable(super().__str__())  # it may quote a key, a name or a file's label


class InputError(CfranError, ValueError):
    """A scenario, file or argument is wrong. The command line exits with 2."""


class NodeLost(CfranError):
    """A node did not answer, or no longer knows the topology. Other nodes may well succeed."""


class LongRunWarning(UserWarning):
    """A run that is about to start will take hours."""


class ResultWarning(UserWarning):
    """A live network's numbers could mislead. A run has such texts in its result's `warnings`."""
