"""A user's function as a value in a scenario: a name that also holds the function."""

from collections.abc import Callable
from dataclasses import fields, is_dataclass, replace
from functools import cached_property, partial
from typing import Any, Self

from cfran.common.policies.packing import pack, unpack
from cfran.common.printable import printable

LONGEST_NAME = 80


class Function(str):
    """It is text wherever a name is compared, printed or written as JSON.

    `plugin` is what the user gave: a function, or a wrapper such as a `LocalCombiner`. A pickle
    holds it too, which is how it gets to a worker process.
    """

    _packed = b""  # as it arrived in this process

    @classmethod
    def named(cls, name: str, plugin: object) -> Self:
        function = cls(name)
        function.plugin = plugin
        return function

    @cached_property
    def plugin(self) -> object:
        # Only on use: a failure is then an error of the job, and does not end the worker.
        return unpack(self._packed, self)

    def __reduce__(self) -> tuple[Any, ...]:
        # A Dask scheduler passes it on as it came, and so needs none of the user's packages.
        packed = self._packed or pack(self.plugin, innermost(self.plugin), self)
        return Function, (str(self),), {"_packed": packed}

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self


class RecordedFunction(Function):
    """As a result has it. It can be run again in this process, but a pickle has only the name."""

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (str(self),)


def is_plugin(value: object) -> bool:
    return callable(function_in(value))


def function_in(plugin: Any) -> Any:
    """The function itself. Each of cfran's wrappers has it as its first field."""
    if callable(plugin) or not (is_dataclass(plugin) and fields(plugin)):
        return plugin
    return getattr(plugin, fields(plugin)[0].name)


def with_function(plugin: Any, function: Callable[..., Any]) -> Any:
    """The same kind of plug-in around another function."""
    return function if callable(plugin) else replace(plugin, **{fields(plugin)[0].name: function})


def innermost(plugin: object) -> object:
    function = function_in(plugin)
    while isinstance(function, partial):
        function = function.func
    return function


def name_of(plugin: object) -> str:
    """A callable object has the name of its class. A brace would begin a name's params."""
    function = innermost(plugin)
    name = str(getattr(function, "__name__", type(function).__name__))
    return printable(name).replace("{", "(")[:LONGEST_NAME] or "function"
