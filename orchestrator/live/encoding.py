"""A state or a frame as it travels over REST: as JSON, or in binary as a NumPy .npz file."""

import io
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np

from cfran.orchestrator.live.model import Frame, State

NPZ = "application/x-npz"
Kind = TypeVar("Kind", State, Frame)


def as_plain(value: State | Frame) -> dict[str, Any]:
    """For JSON. A complex number is [real, imaginary], and one that is not finite is null.
    An array that was not recorded is left out."""
    present = {
        field.name: item
        for field in fields(value)
        if (item := getattr(value, field.name)) is not None or field.repr
    }
    return {name: plain(item) for name, item in present.items()}


def plain(item: Any) -> Any:
    if not isinstance(item, np.ndarray):
        return item
    if np.iscomplexobj(item):
        return np.stack([item.real, item.imag], axis=-1).tolist()
    is_finite = np.isfinite(item)
    return item.tolist() if is_finite.all() else np.where(is_finite, item, np.array(None)).tolist()


def as_npz(value: State | Frame) -> bytes:
    """What is None is left out."""
    file = io.BytesIO()
    np.savez(file, **{name: item for name, item in vars(value).items() if item is not None})
    return file.getvalue()


def from_npz(kind: type[Kind], data: bytes) -> Kind:
    """Arrays that only a later release knows are left out."""
    with np.load(io.BytesIO(data)) as file:
        values: dict[str, Any] = {field.name: file.get(field.name) for field in fields(kind)}
    for name, item in values.items():
        if item is not None and (not item.ndim or name == "warnings"):
            values[name] = item.tolist()
    return kind(**values)
