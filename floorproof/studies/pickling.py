"""A function that a study was given as an object: pickling it for the workers, and telling whether it has changed.

The function travels whole, with what it uses of its own module or notebook. Other modules travel by name.
"""

import dis
import hashlib
import importlib
import importlib.util
import io
import pickle
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache, lru_cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import NamedTuple

import cloudpickle

from floorproof.errors import InputError
from floorproof.validation.functions import Heuristic, innermost
from floorproof.vocabulary import Raw

_CACHED_FUNCTION = type(cache(print))
# What Python itself puts into a class.
_NO_BEHAVIOUR = ("__dict__", "__weakref__", "__firstlineno__", "__slotnames__", "_abc_impl", "__doc__")


class Pickled(NamedTuple):
    content: bytes
    digest: str  # the same in every session for as long as the function is, which the content is not


def pickled(function: Heuristic) -> Pickled:
    content = io.BytesIO()
    try:
        with _by_value(sys.modules.get(getattr(innermost(function), "__module__", ""))):
            _Sender(content).dump(function)
            return Pickled(content.getvalue(), _Digester().digest(function))
    except Exception as error:
        raise InputError(
            f"cannot be sent to a worker: {type(error).__name__}: {error}. "
            "If it uses an open file, a lock or the like, make that inside the function"
        ) from None


@contextmanager
def _by_value(module: ModuleType | None) -> Iterator[None]:
    """Send a module's functions as they are in memory, since a worker may have no such file, or a later one."""
    if module is None or module.__name__ in cloudpickle.list_registry_pickle_by_value():
        yield
        return
    cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        cloudpickle.unregister_pickle_by_value(module)


class _Sender(cloudpickle.Pickler):
    def reducer_override(self, value: Raw) -> Raw:
        if isinstance(value, ModuleType) and sys.modules.get(value.__name__) is value:
            return importlib.import_module, (value.__name__,)
        if isinstance(value, _CACHED_FUNCTION) and super().reducer_override(value.__wrapped__) is not NotImplemented:
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: Heuristic, parameters: Raw) -> Heuristic:
    return lru_cache(**parameters)(function)


class _Digester(_Sender):
    """Pickles the same things, but without what differs between sessions: line numbers, file names, random ids.

    What it writes is never loaded. So `tuple` stands in wherever a reduction must name a constructor.
    """

    def __init__(self) -> None:
        self._written = io.BytesIO()
        self._modules: set[str] = set()  # those that a worker will import
        super().__init__(self._written)

    def digest(self, value: Raw) -> str:
        self.dump(value)
        return hashlib.sha256(self._written.getvalue() + _own_source(self._modules)).hexdigest()

    def persistent_id(self, value: Raw) -> Raw:
        if type(value) is str:  # or pickle would tell equal strings from identical ones
            return value.encode(errors="surrogatepass")
        if type(value) in (set, frozenset):  # whose order changes with each session
            return sorted(value, key=repr)
        return None

    def reducer_override(self, value: Raw) -> Raw:
        if isinstance(value, CodeType):
            arguments = value.co_argcount, value.co_posonlyargcount, value.co_kwonlyargcount, value.co_varnames
            return tuple, (value.co_code, value.co_consts, value.co_names, value.co_exceptiontable, arguments)
        if _is_compiled(value):
            return tuple, (value.py_func, value.targetoptions)
        reduction = super().reducer_override(value)
        if isinstance(value, ModuleType):
            self._modules.add(value.__name__)
        elif reduction is NotImplemented:
            self._modules.add(str(getattr(value, "__module__", "")))
        elif isinstance(value, FunctionType):
            return tuple, (value.__code__,), self._state_of(value)
        elif isinstance(value, type) and len(reduction) > 2:
            members = {name: member for name, member in vars(value).items() if name not in _NO_BEHAVIOUR}
            return tuple, (value.__qualname__, value.__bases__), members
        return reduction

    def _state_of(self, function: FunctionType) -> list[Raw]:
        imported = _operands(function.__code__, "IMPORT_NAME")
        if imported:  # a relative import does not name its package
            self._modules.update(imported, [function.__globals__.get("__package__") or ""])
        read = _operands(function.__code__, "LOAD_GLOBAL", "LOAD_NAME")
        used = {name: function.__globals__[name] for name in read if name in function.__globals__}
        return [used, function.__closure__, function.__defaults__, function.__kwdefaults__, vars(function)]


def _is_compiled(value: Raw) -> bool:
    return str(type(value).__module__).startswith("numba.") and hasattr(value, "py_func")


def _operands(code: CodeType, *operations: str) -> list[str]:
    """Return the names that these operations take, in the code and in all that is nested in it."""
    names = [step.argval for step in dis.get_instructions(code) if step.opname in operations]
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            names += _operands(constant, *operations)
    return names


def _own_source(modules: set[str]) -> bytes:
    """Return the source of those modules that are the user's own, and of their own modules that they import."""
    sources: dict[str, list[bytes]] = {}
    waiting = list(modules)
    while waiting:
        package = waiting.pop().partition(".")[0]
        if package not in sources:
            sources[package] = [path.read_bytes() for path in _own_files(package)]
            for source in sources[package]:
                with suppress(SyntaxError, ValueError):
                    waiting += _operands(compile(source, package, "exec"), "IMPORT_NAME")
    return b"".join(source for package in sorted(sources) for source in sources[package])


def _own_files(package: str) -> list[Path]:
    """Return the files of a module or a package, unless it is installed or is floorproof itself."""
    try:
        spec = None if package in ("__main__", "floorproof") else importlib.util.find_spec(package)
    except (ImportError, ValueError):
        return []
    if spec is None:
        return []
    places = spec.submodule_search_locations or ([spec.origin] if spec.has_location and spec.origin else [])
    installed = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    own = [Path(place) for place in places if not any(map(Path(place).is_relative_to, installed))]
    files = (file for place in own for file in (sorted(place.rglob("*.py")) if place.is_dir() else [place]))
    return [file for file in files if file.is_file()]


def unpickled(content: bytes) -> Heuristic:
    """Make a fresh copy of the function, so that no run sees what another left in its variables."""
    return pickle.loads(content)
