"""Whether a message says what an earlier one said, so that the work on it need not be repeated."""

from dataclasses import is_dataclass
from typing import Any

import numpy as np


def same(one: Any, other: Any) -> bool:
    """For messages, arrays, plain values, and lists and tuples of these."""
    if one is other:
        return True
    if type(one) is not type(other):
        return False
    if isinstance(one, np.ndarray):
        return np.array_equal(one, other)
    if isinstance(one, list | tuple):
        return len(one) == len(other) and all(map(same, one, other))
    if is_dataclass(one):
        return all(map(same, vars(one).values(), vars(other).values()))
    return bool(one == other)
