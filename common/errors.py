"""Errors whose message is written for the user, and so is shown without a traceback."""


class CfranError(Exception):
    """Something went wrong, and the message says what. The command line exits with 1."""


class InputError(CfranError, ValueError):
    """A scenario, file or argument is wrong. The command line exits with 2."""


class NodeLost(CfranError):
    """A node did not answer, or no longer knows the topology. Other nodes may well succeed."""
