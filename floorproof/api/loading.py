"""`load` and `generate`."""

import inspect
import os
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from floorproof import catalog
from floorproof.errors import InputError, located, notice, quoted, unknown
from floorproof.files import FilePath
from floorproof.instances import overrides, reading
from floorproof.problems import fields
from floorproof.problems.base import Instance, check_format
from floorproof.tables.dialect import Dialect

Source: TypeAlias = Instance | FilePath


def load(
    source: FilePath,
    *,
    tables: Mapping[str, FilePath] | None = None,
    changes: Mapping[str, Any] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Instance:
    """An instance from a bundled name or a file: JSON, a benchmark file, a chart, or a workbook.

    `tables` adds charts by name, as `--with` does, and `changes` overrides fields, as `--set` does. `decimal` ("."
    or ",") and `encoding` settle what a file leaves ambiguous. "book.xlsx#Flows" names a sheet.
    """
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected an instance, a file or a bundled name, found {quoted(source)}")
    dialect, changes = Dialect(decimal, encoding), dict(changes or {})
    content = reading.read(source, dialect, lambda problem: _row(problem).workbook(), tables or {}, changes)
    with located(source):
        check_format(content)
        if "problem" not in content:
            raise InputError(f"the key 'problem' is missing. It is one of {', '.join(catalog.PROBLEMS)}")
        kind = _row(content["problem"]).instance
        instance = kind.from_dict(overrides.changed(content, changes, kind.field_names()))
    for message in instance.notices:
        notice(message)
    return instance


def _row(problem: Any) -> catalog.Problem:
    return catalog.PROBLEMS[fields.choice(problem, "problem", catalog.PROBLEMS)]


def as_instance(source: Source) -> Instance:
    return source if isinstance(source, Instance) else load(source)


def with_changes(instance: Instance, changes: Mapping[str, Any]) -> Instance:
    return instance.from_dict(overrides.changed(instance.to_dict(), changes, instance.field_names()))


def generate(problem: str, *, seed: int = 0, **sizes: int) -> Instance:
    """A random, feasible instance by the paper's recipe.

    `size` is the number of departments, machines or machine types. The dynamic layout and cell formation also take
    `periods`, and cell formation `parts` and `cells`.
    """
    generator = _row(problem).generator()
    known = list(inspect.signature(generator).parameters)[1:]
    most = {"periods": fields.MAX_PERIODS, "parts": 4 * fields.MAX_ITEMS}
    for name in sizes.keys() - known:
        raise unknown(f"size of {problem}", name, known)
    sizes = {name: fields.whole(value, name, 1, most.get(name, fields.MAX_ITEMS)) for name, value in sizes.items()}
    instance = generator(np.random.default_rng(fields.whole(seed, "seed")), **sizes)
    return instance.replace(name=f"{instance.name}-seed{seed}")
