"""The directive `public-api`, which documents the names that tests/surface.txt promises, and no others."""

import dataclasses
import importlib
import inspect
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

import floorproof

SURFACE = Path(__file__).parents[2] / "tests" / "surface.txt"


def kind_of(item: object) -> str:
    if not inspect.isclass(item):
        return "functions"
    if issubclass(item, Exception):
        return "errors"
    if item is floorproof.Formulation:
        return "formulations"
    return "instances" if issubclass(item, floorproof.Instance) else "results"


def members_of(kind: type, path: str) -> list[str]:
    """Its public methods and properties. Its fields are in its own docstring."""
    promised = set(SURFACE.read_text().splitlines())
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    return [name for name in dir(kind) if f"{path}.{name}" in promised and name not in fields]


def entry(item: object, path: str) -> list[str]:
    if not inspect.isclass(item):
        return [f".. autofunction:: {path}", ""]
    if issubclass(item, Exception):
        return [f".. autoexception:: {path}", ""]
    # Users make instances and formulations. Results are made for them, so how is none of their concern.
    signature = "()" if kind_of(item) == "results" else ""
    return [f".. autoclass:: {path}{signature}", f"   :members: {', '.join(members_of(item, path))}", ""]


class PublicApi(SphinxDirective):
    """`.. public-api:: MODULE [KIND]` documents the module's `__all__`, or those of its names that are of one kind."""

    required_arguments = 1
    optional_arguments = 1

    def run(self) -> list[nodes.Node]:
        module_name, *kinds = self.arguments
        module = importlib.import_module(module_name)
        lines = []
        for name in module.__all__:
            item = getattr(module, name)
            if not kinds or kind_of(item) in kinds:
                lines += entry(item, f"{module_name}.{name}")
        self.state_machine.insert_input(lines, module_name)
        return []


def setup(app: Sphinx) -> None:
    app.add_directive("public-api", PublicApi)
