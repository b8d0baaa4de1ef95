"""A user's function as bytes, for a worker that may have none of the user's files."""

import functools
import io
import os
import pickle
import sys
import sysconfig
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import CodeType, ModuleType
from typing import Any

from cfran.common.errors import CfranError, InputError

_LOCK = threading.Lock()  # cloudpickle has one list of modules for all threads
_CACHED = type(functools.cache(len))


def pack(plugin: object, function: object, name: str) -> bytes:
    """The user's own modules go with it where they can. Installed packages are only named."""
    with suppress(Exception), _LOCK, _by_value(_own_modules(function)):
        return _pickled(plugin)
    try:  # a module holds something like a lock, so the worker has to import it
        return _pickled(plugin)
    except Exception as error:
        raise InputError(
            f"{name!r} cannot be sent to another process ({error}). Make that object inside the "
            "function, or run in one process, with workers=1 and without Dask"
        ) from None


def unpack(packed: bytes, name: str) -> object:
    try:
        return pickle.loads(packed)
    except Exception as error:
        raise CfranError(
            f"{name!r} does not load in a worker ({type(error).__name__}: {error}). "
            "Install what it needs there, or run in one process, with workers=1 and without Dask"
        ) from error


def _pickled(plugin: object) -> bytes:
    import cloudpickle  # on use, since no RU needs it

    copied = {"__main__", *cloudpickle.list_registry_pickle_by_value()}

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, value: object) -> Any:
            if isinstance(value, CodeType):  # cloudpickle drops the file, which a traceback needs
                return _code_in, (value.co_filename, *self.dispatch_table[CodeType](value))
            if isinstance(value, _CACHED) and str(value.__module__).partition(".")[0] in copied:
                return _cached, (value.__wrapped__, value.cache_parameters())  # or only its name
            return super().reducer_override(value)

    Pickler(data := io.BytesIO()).dump(plugin)
    return data.getvalue()


def _code_in(file: str, make: type[CodeType], arguments: tuple[Any, ...]) -> CodeType:
    return make(*arguments).replace(co_filename=file)


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> object:
    return functools.lru_cache(**options)(function)


@contextmanager
def _by_value(modules: list[ModuleType]) -> Iterator[None]:
    import cloudpickle

    before = cloudpickle.list_registry_pickle_by_value()
    added = {each.__name__: each for each in modules if each.__name__ not in before}.values()
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)


def _own_modules(function: object) -> list[ModuleType]:
    """Those that lie beside the function's file, beside the script, or in the working folder."""
    modules = sys.modules.copy()
    homes = {
        name: _home(module)
        for name, module in modules.items()
        if "." not in name and name != "cfran" and isinstance(module, ModuleType)
    }
    package = str(getattr(function, "__module__", "")).partition(".")[0]
    own = {homes.get(package), homes.get("__main__"), os.getcwd()}
    own -= {None, sysconfig.get_path("stdlib")}
    return [
        modules[name]
        for name, home in homes.items()
        if home in own and not str(home).endswith("-packages") and modules[name].__name__ == name
    ]


def _home(module: ModuleType) -> str | None:
    """The folder from which a module or a package was imported."""
    found = next(iter(vars(module).get("__path__") or ()), None) or vars(module).get("__file__")
    return os.path.dirname(os.path.abspath(found)) if isinstance(found, str) else None
