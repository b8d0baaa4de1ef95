"""`params`: plain values for the user's own functions."""

import json
import math
from collections.abc import Iterator, Mapping
from itertools import count
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from cfran.common.scenario import limits
from cfran.common.scenario.problems import KeyProblem

_TOO_LARGE = (
    f"is larger than the limit of {limits.PARAMS_BYTES >> 10} KiB as JSON; "
    "let the function read large data from a file"
)


def _checked(params: Any) -> Any:
    if params is None:  # a heading with nothing under it
        return {}
    if not isinstance(params, Mapping):
        raise ValueError("must be names with values, such as {alpha: 0.5}")
    plain = _plain(params, [], count())
    text = json.dumps(plain, ensure_ascii=False, separators=(",", ":"))
    if len(text.encode()) > limits.PARAMS_BYTES:
        raise ValueError(_TOO_LARGE)
    return plain


def _plain(value: Any, path: list[str], seen: Iterator[int]) -> Any:
    """A copy that JSON gives back unchanged, so that every node has the same values."""
    if next(seen) + (value.size if isinstance(value, np.ndarray) else 0) > limits.PARAMS_BYTES:
        raise ValueError(_TOO_LARGE)
    if len(path) > limits.PARAMS_NESTING:
        raise ValueError(f"is nested deeper than the limit of {limits.PARAMS_NESTING} levels")
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        if not all(isinstance(name, str) for name in value):
            raise ValueError("must have text for every name, at any level")
        return {str(name): _plain(each, [*path, name], seen) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each, [*path, str(place)], seen) for place, each in enumerate(value)]
    if isinstance(value, float) and not math.isfinite(value):
        raise KeyProblem(".".join(path), f"must be a finite number, not {value}")
    if value is None or isinstance(value, int | float | str):
        return json.loads(json.dumps(value))  # of a subclass, such as an enum, only the value
    raise KeyProblem(
        ".".join(path),
        "must be a real number, text, true, false, null, or a list or a mapping of those, not a "
        f"{type(value).__name__}. functools.partial gives a function any other value",
    )


Params = Annotated[dict[str, Any], BeforeValidator(_checked)]
