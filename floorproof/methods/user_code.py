"""Finding a user's own code by a name such as "module:function" or "file.py:function"."""

import importlib
import importlib.util
import os
import sys
import types
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from floorproof.errors import InputError, located
from floorproof.files import decode, read_bytes
from floorproof.vocabulary import Raw


class Code(NamedTuple):
    """A function with its module's source, so that a worker needs no shared disk, and a change can be detected."""

    module: str
    function: str
    folder: str
    source: str

    def load(self) -> Callable[..., Raw]:
        function = self.attribute()
        if not callable(function):
            raise InputError(f"{self.module}: has no function {self.function!r}")
        return function

    def attribute(self) -> Raw:
        """Return whatever has the function's name in the module, or None."""
        if os.path.isdir(self.folder) and self.folder not in sys.path:
            sys.path.append(self.folder)
        try:
            return getattr(self._module(), self.function, None)
        except Exception as error:
            raise InputError(f"{self.module}: cannot be imported: {type(error).__name__}: {error}") from None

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
    code = _read_code(name, folder)
    code.load()
    return code


def find_object(name: str, folder: Path) -> Raw:
    """Find "module:name" or "file.py:name" in the same way, whatever kind of object it is."""
    code = _read_code(name, folder)
    found = code.attribute()
    if found is None:
        raise InputError(f"{code.module}: has no {code.function!r}")
    return found


def _read_code(name: str, folder: Path) -> Code:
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
        return Code(module, function, str(root.resolve()), decode(read_bytes(path)))


def _installed(module: str) -> Path:
    try:
        spec = importlib.util.find_spec(module)
    except (ImportError, ValueError):
        spec = None
    if spec is None or not spec.origin or not spec.origin.endswith(".py"):
        raise InputError(f"there is no module {module!r}, here or among the installed packages")
    return Path(spec.origin)
