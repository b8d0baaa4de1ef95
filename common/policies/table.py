"""A table of named choices, which installed packages can add to."""

from collections.abc import Callable
from functools import cached_property
from importlib.metadata import EntryPoint, entry_points
from typing import Any, Generic, TypeVar

import numpy as np

from cfran.common.arrays import Array
from cfran.common.errors import CfranError

Entry = TypeVar("Entry")


class Table(Generic[Entry]):
    """Built-in entries, and those of an entry-point group. A plug-in loads on first use."""

    def __init__(self, group: str, adopt: Callable[[object], Entry], **built_in: Entry) -> None:
        self._group = group
        self._adopt = adopt
        self._built_in, self._entries = list(built_in), built_in

    @cached_property
    def _plugins(self) -> dict[str, EntryPoint]:
        return {point.name: point for point in entry_points(group=self._group)}

    @property
    def built_in(self) -> list[str]:
        return list(self._built_in)

    def names(self) -> list[str]:
        return list(dict.fromkeys([*self._entries, *self._plugins]))

    def __contains__(self, name: str) -> bool:
        return name in self._entries or name in self._plugins

    def __getitem__(self, name: str) -> Entry:
        if name not in self:
            raise CfranError(f"no package installed here has {name!r} in {self._group}")
        if name not in self._entries:
            try:
                self._entries[name] = self._adopt(self._plugins[name].load())
            except Exception as error:
                raise CfranError(f"{name!r} in {self._group} does not load: {error}") from error
        return self._entries[name]


def function(plugin: Any) -> Any:
    if not callable(plugin):
        raise TypeError("it is not a function")
    return plugin


def checked(values: Array, shape: tuple[int, ...], source: str) -> Array:
    """What an entry returned, refused here by name if it would turn into wrong rates later."""
    values = np.asarray(values)
    if values.shape != shape:
        raise CfranError(f"{source!r} returned the shape {values.shape} where {shape} is needed")
    if not np.isfinite(values.sum()):
        raise CfranError(f"{source!r} returned NaN or infinity")
    return values
