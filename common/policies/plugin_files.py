"""`--plugins FILE.py`: the functions of a user's files, known by name in this whole process.

Only the command line names such a file. No scenario and no request does.
"""

import ast
import hashlib
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

from cfran.common.errors import InputError
from cfran.common.policies.functions import Function, is_plugin
from cfran.common.tracebacks import own_traceback

_functions: dict[str, dict[Path, Function]] = {}  # by name, and by the file that has it
_sources: dict[Path, dict[Path, bytes]] = {}  # for each file, its own text and its neighbours'


def load_plugins(files: Iterable[Path] | None) -> list[Path]:
    """Runs each file once, and returns their full paths."""
    paths = list(dict.fromkeys(Path(file).expanduser().resolve() for file in files or ()))
    for path in paths:
        if path not in _sources:
            _load(path)
    return paths


def names_in_files() -> list[str]:
    return list(_functions)


def function_in_files(name: str) -> Function | None:
    found = _functions.get(name, {})
    if len(found) > 1:
        raise InputError(f"{name!r} is in both {' and '.join(map(str, found))}; rename one")
    return next(iter(found.values()), None)


def code_digest() -> str:
    """Changes with any edit to a file or to a neighbour that it imports. Empty for no files."""
    texts = [text for sources in _sources.values() for text in sources.values()]
    return hashlib.sha256(b"\0".join(texts)).hexdigest()[:24] if texts else ""


def _load(path: Path) -> None:
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"--plugins cannot read {path}: {error.strerror}") from None
    try:
        tree = ast.parse(source, str(path))
    except (SyntaxError, ValueError) as error:
        line = f", line {error.lineno}" if isinstance(error, SyntaxError) and error.lineno else ""
        cause = f"{type(error).__name__}: {error.args[0]}"
        raise InputError(f"--plugins {path}{line}: {cause}") from None
    sources = {path: source}
    _add_neighbours(sources, tree, path.parent)
    _check_neighbours(path, sources)
    defined = _defined_names(tree)
    found = {
        name: value
        for name, value in vars(_run(path, tree)).items()
        if name in defined and not name.startswith("_") and _is_function(value)
    }
    if not found:
        raise InputError(f"--plugins {path} defines no function whose name begins without _")
    for name, plugin in found.items():
        _functions.setdefault(name, {})[path] = Function.named(name, plugin)
    _sources[path] = sources


def _run(path: Path, tree: ast.Module) -> ModuleType:
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # last, so that no neighbour hides a module from cfran
    name = path.stem if _imports_as_itself(path) else f"plugins_{len(_sources)}"
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    try:
        exec(compile(tree, str(path), "exec"), vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[name]
        raise InputError(own_traceback(error, f"--plugins {path}")) from None
    return module


def _imports_as_itself(path: Path) -> bool:
    """A file called random.py, for example, must not take the place of Python's module."""
    if not path.stem.isidentifier() or path.stem in sys.modules:
        return False
    spec = find_spec(path.stem)
    return spec is not None and spec.origin == str(path)


def _defined_names(tree: ast.Module) -> set[str]:
    """What the file imports is not its own, and so is not offered to scenarios."""
    nodes = list(ast.walk(tree))
    assigned = {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
    imported = {n.asname or n.name for n in nodes if isinstance(n, ast.alias)}
    return {n.name for n in nodes if isinstance(n, ast.FunctionDef)} | (assigned - imported)


def _is_function(value: object) -> bool:
    is_a_type = isinstance(value, type) or type(value).__module__ in ("typing", "types")
    return is_plugin(value) and not is_a_type


def _add_neighbours(sources: dict[Path, bytes], tree: ast.Module, folder: Path) -> None:
    """The files in `folder` that the code imports, even inside a function, and so on from those."""
    for name in sorted(set(_imported(tree))):
        for file in [folder / f"{name}.py", *sorted((folder / name).rglob("*.py"))]:
            if file not in sources:
                with suppress(OSError, SyntaxError, ValueError):  # an import reports what matters
                    sources[file] = file.read_bytes()
                    _add_neighbours(sources, ast.parse(sources[file]), folder)


def _imported(tree: ast.Module) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (each.name.partition(".")[0] for each in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module.partition(".")[0]


def _check_neighbours(path: Path, sources: dict[Path, bytes]) -> None:
    """Python has one module for each name, so the second file would get the first's neighbour."""
    for earlier, its_sources in _sources.items():
        theirs = {file.relative_to(earlier.parent) for file in its_sources}
        for file in sources if earlier.parent != path.parent else ():
            if file != path and file.relative_to(path.parent) in theirs:
                raise InputError(
                    f"--plugins {path} imports {file.name}, but the folder of {earlier} has a file "
                    "of that name too; rename one"
                )
