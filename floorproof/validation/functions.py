"""A user's own heuristic: finding it by name, and calling it."""

import importlib
import importlib.util
import inspect
import os
import sys
import types
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from floorproof.errors import InputError, listed, located
from floorproof.files import decode, read_bytes
from floorproof.problems.base import Instance


class Code(NamedTuple):
    """A function with the text of its module, so that a worker needs no shared disk, and a change shows."""

    module: str
    function: str
    folder: str
    source: str

    def load(self) -> Callable[..., Any]:
        if os.path.isdir(self.folder) and self.folder not in sys.path:
            sys.path.append(self.folder)
        try:
            function = getattr(self._module(), self.function, None)
        except Exception as error:
            raise InputError(f"{self.module}: cannot be imported: {type(error).__name__}: {error}") from None
        if not callable(function):
            raise InputError(f"{self.module}: has no function {self.function!r}")
        return function

    def _module(self) -> types.ModuleType:
        if "." in self.module:  # part of a package, which a worker must have installed
            return importlib.import_module(self.module)
        module = sys.modules[f"_floorproof_{self.module}"] = types.ModuleType(f"_floorproof_{self.module}")
        module.__file__ = os.path.join(self.folder, f"{self.module}.py")
        exec(compile(self.source, module.__file__, "exec"), module.__dict__)
        return module


def find_code(name: str, folder: Path) -> Code:
    """From "module:function" or "file.py:function". The folder is searched before the installed packages."""
    module, _, function = name.rpartition(":")
    path, root = folder / (module if module.endswith(".py") else module.replace(".", "/") + ".py"), folder
    if module.endswith(".py"):
        module, root = path.stem.replace(".", "_"), path.parent
    elif not path.is_file():
        try:
            spec = importlib.util.find_spec(module)
        except (ImportError, ValueError):
            spec = None
        if spec is None or not spec.origin or not spec.origin.endswith(".py"):
            raise InputError(f"{name}: there is no module {module!r}, here or among the installed packages")
        path, root = Path(spec.origin), Path(spec.origin).parent if "." not in module else folder
    with located(path):
        code = Code(module, function, str(root.resolve()), decode(read_bytes(path)))
    code.load()
    return code


def arguments_for(
    function: Callable[..., Any], seed: int, budgets: Mapping[str, Any], own: Mapping[str, Any]
) -> dict[str, Any]:
    """After the instance, a function gets those of `seed`, `rng`, `time_limit` and `evaluations` that it names."""
    offered = {"seed": seed, "rng": np.random.default_rng(seed), **budgets}
    signature = inspect.signature(function)
    takes_any = any(entry.kind == entry.VAR_KEYWORD for entry in signature.parameters.values())
    chosen = {
        name: value
        for name, value in offered.items()
        if (name in signature.parameters or takes_any)
        and (
            value is not None
            or (name in signature.parameters and signature.parameters[name].default is inspect.Parameter.empty)
        )
    }
    try:
        signature.bind(None, **chosen, **own)
    except TypeError as error:
        name = getattr(function, "__name__", "the function")
        raise InputError(f"{name}: {error}. It gets the instance, and by name any of {listed(offered)}") from None
    return {**chosen, **own}


def answers_of(function: Callable[..., Any], instance: Instance, arguments: Mapping[str, Any]) -> Iterator[Any]:
    """A function may return its answer, or yield each improvement."""
    answer = function(instance, **arguments)
    return answer if isinstance(answer, Iterator) else iter([] if answer is None else [answer])
