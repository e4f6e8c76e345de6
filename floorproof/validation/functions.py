"""A user's own heuristic: finding it by name, and choosing its arguments."""

import importlib
import importlib.util
import inspect
import os
import sys
import types
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np

from floorproof.errors import InputError, listed, located
from floorproof.files import decode, read_bytes
from floorproof.validation.budgets import Budget
from floorproof.vocabulary import Raw

# It takes the instance and what `arguments_for` chooses, and returns its answer or yields each improvement.
Heuristic: TypeAlias = Callable[..., Raw]


class Code(NamedTuple):
    """A function with its module's source, so that a worker needs no shared disk, and a change can be detected."""

    module: str
    function: str
    folder: str
    source: str

    def load(self) -> Heuristic:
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
        module = types.ModuleType(f"_floorproof_{self.module}")
        module.__file__ = os.path.join(self.folder, f"{self.module}.py")
        sys.modules[module.__name__] = module
        exec(compile(self.source, module.__file__, "exec"), module.__dict__)
        return module


def find_code(name: str, folder: Path) -> Code:
    """Find "module:function" or "file.py:function". The folder is searched before the installed packages."""
    module, _, function = name.rpartition(":")
    if module.endswith(".py"):
        path = folder / module
        module = path.stem.replace(".", "_")
    else:
        path = folder / (module.replace(".", "/") + ".py")
        if not path.is_file():
            with located(name):
                path = _installed(module)
    root = folder if "." in module else path.parent
    with located(path):
        code = Code(module, function, str(root.resolve()), decode(read_bytes(path)))
    code.load()
    return code


def _installed(module: str) -> Path:
    try:
        spec = importlib.util.find_spec(module)
    except (ImportError, ValueError):
        spec = None
    if spec is None or not spec.origin or not spec.origin.endswith(".py"):
        raise InputError(f"there is no module {module!r}, here or among the installed packages")
    return Path(spec.origin)


def arguments_for(function: Heuristic, seed: int, budget: Budget, own: Mapping[str, Raw]) -> dict[str, Raw]:
    """Choose the arguments after the instance: those of `seed`, `rng` and the budget that the function names."""
    offered = {"seed": seed, "rng": np.random.default_rng(seed), **budget._asdict()}
    signature = inspect.signature(function)
    chosen = {name: value for name, value in offered.items() if _wants(signature, name, value)}
    try:
        signature.bind(None, **chosen, **own)
    except TypeError as error:
        name = getattr(function, "__name__", "the function")
        raise InputError(f"{name}: {error}. It gets the instance, and by name any of {listed(offered)}") from None
    return {**chosen, **own}


def _wants(signature: inspect.Signature, name: str, value: object) -> bool:
    """Tell whether to pass this argument. A budget of None does not replace the function's own default."""
    parameter = signature.parameters.get(name)
    if parameter is not None:
        return value is not None or parameter.default is parameter.empty
    takes_any = any(other.kind == other.VAR_KEYWORD for other in signature.parameters.values())
    return takes_any and value is not None
