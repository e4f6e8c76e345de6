"""Keeping the machine code of kernels on disk, under a key that covers all that the code depends on.

numba's own cache looks only at the kernel's file, so it runs old code after a change to a callee or a constant in
another file. Here each file is named by its key and carries a checksum. There is no index that could go out of date:
a file is either the right code, whole, or it is not used.
"""

import dis
import hashlib
import pickle
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, TypeAlias

import llvmlite
import numba
import numpy as np
from numba.core import serialize, types
from numba.core.base import BaseContext
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.misc.appdirs import AppDirs

from floorproof.errors import InputError
from floorproof.files import atomic
from floorproof.vocabulary import Raw

Compiled: TypeAlias = Any  # numba's CompileResult, whose fields mypy cannot see

_PACKAGE = Path(__file__).parent.parent
_KEY_LENGTH = 32  # hexadecimal digits
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_NUMBA_SETTINGS = ("OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "BOUNDSCHECK", "DEBUGINFO_DEFAULT", "USING_SVML")


def cache_folders() -> list[Path]:
    """Kernels are read from any of these folders, and written to the first that allows it."""
    chosen = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    if chosen:
        return [Path(chosen) / "floorproof"]
    return [_PACKAGE / "__pycache__" / "kernels", Path(AppDirs("floorproof", appauthor=False).user_cache_dir)]


def writable_folder() -> Path:
    """The folder that new kernels go to. Raises `InputError` if there is none."""
    for folder in cache_folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    folders = " or ".join(map(str, cache_folders()))
    raise InputError(f"kernels cannot be written to {folders}. Set NUMBA_CACHE_DIR to a folder that you can write to")


class KernelCache(NullCache):
    """The stored code of one kernel. A full disk or a damaged file costs a compilation, and never the run."""

    def __init__(self, function: Callable[..., object]) -> None:
        self._function = function

    def load_overload(self, signature: Iterable[types.Type], context: BaseContext) -> CompileResult | None:
        context.refresh()
        name = self._file_name(signature, context)
        for folder in cache_folders():
            with suppress(OSError):
                content = (folder / name).read_bytes()
                checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
                if checksum == hashlib.sha256(payload).digest():
                    return CompileResult._rebuild(context, *pickle.loads(payload))
        return None

    def save_overload(self, signature: Iterable[types.Type], result: Compiled) -> None:
        if result.library.has_dynamic_globals:  # the code holds addresses of this process
            return
        payload = serialize.dumps(result._reduce())
        name = self._file_name(signature, result.target_context)
        with suppress(InputError), atomic(writable_folder() / name) as draft:
            draft.write_bytes(hashlib.sha256(payload).digest() + payload)

    def _file_name(self, signature: Iterable[types.Type], context: Raw) -> str:
        processor = context.codegen().magic_tuple()
        key = _digest([_toolchain(), processor, _function_digest(self._function), list(map(_type_key, signature))])
        name = self._function.__name__.strip("<>")
        return f"{name}-{key}.nbc"


def _digest(parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:_KEY_LENGTH]


@cache
def _toolchain() -> str:
    """The versions and the settings of all that turns a function into machine code."""
    versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
    settings = [getattr(numba.config, name, None) for name in _NUMBA_SETTINGS]
    own_code = [Path(__file__).with_name(name).read_bytes() for name in ("kernel_cache.py", "kernel_compiler.py")]
    return _digest([versions, settings, own_code])


def _type_key(kind: Raw) -> object:
    """numba's name for a named tuple leaves out its fields, whose order is compiled in."""
    if not hasattr(kind, "types"):  # it is no tuple
        return str(kind)
    return _class_key(getattr(kind, "instance_class", tuple)), list(map(_type_key, kind.types))


def _class_key(kind: type) -> object:
    return kind.__module__, kind.__qualname__, getattr(kind, "_fields", ()), getattr(kind, "_field_defaults", {})


@cache
def _function_digest(function: Callable[..., object]) -> str:
    """It covers the function's bytecode, and each constant, class and kernel that the function names."""
    codes = list(_with_nested(function.__code__))
    names = sorted({name for code in codes for name in code.co_names})
    bytecode = [
        (code.co_code, code.co_names, code.co_varnames, [_value_key(constant, []) for constant in code.co_consts])
        for code in codes
    ]
    enclosed = tuple(cell.cell_contents for cell in function.__closure__ or ())
    bound_values = _value_key((function.__defaults__, enclosed), names)
    loaded = {step.argval for code in codes for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL"}
    named_values = _namespace_key({name: function.__globals__.get(name) for name in loaded}, names)
    return _digest([function.__module__, function.__qualname__, bytecode, bound_values, named_values])


def _with_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_nested(constant)


def _namespace_key(namespace: dict[str, object], names: list[str]) -> object:
    keys = []
    for name in names:
        if name in namespace:
            other_names = [other for other in names if other != name]  # a package may lead back to itself
            keys.append((name, _value_key(namespace[name], other_names)))
    return keys


def _value_key(value: object, names: list[str]) -> object:
    """numba compiles the value of a global in. `names` are those that the function may look up in a module."""
    if hasattr(value, "py_func"):
        return _function_digest(value.py_func)
    if isinstance(value, ModuleType):
        is_ours = value.__name__.startswith("floorproof")
        return _namespace_key(vars(value), names) if is_ours else value.__name__
    if isinstance(value, type):
        return _class_key(value)
    if isinstance(value, np.ndarray):
        return str(value.dtype), value.shape, value.tobytes()
    if isinstance(value, tuple):
        return _class_key(type(value)), [_value_key(entry, names) for entry in value]
    if isinstance(value, CodeType):
        return value.co_name  # its bytecode is covered with that of the function around it
    return repr(value)
