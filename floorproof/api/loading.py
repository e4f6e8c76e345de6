"""`load` and `generate`."""

import inspect
import os
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np

from floorproof import catalog
from floorproof.errors import InputError, located, notice, quoted, unknown
from floorproof.files import FilePath
from floorproof.instances import overrides, reading
from floorproof.instances.workbook import BookReader
from floorproof.problems import fields
from floorproof.problems.base import Instance, check_format
from floorproof.tables.dialect import Dialect, chosen_columns
from floorproof.vocabulary import Json, Raw

Source: TypeAlias = Instance | FilePath

_LARGEST_SIZES = {"periods": fields.MAX_PERIODS, "parts": 4 * fields.MAX_ITEMS}  # any other may be MAX_ITEMS


def load(
    source: FilePath,
    *,
    tables: Mapping[str, FilePath] | None = None,
    changes: Mapping[str, Raw] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str | None] | None = None,
) -> Instance:
    """Read an instance. How its tables were understood, and what was left out, is logged to standard error.

    Args:
        source: A bundled name, or a file: JSON, a benchmark file, an exported workbook, or a chart, a from-to list or
            routings in CSV or a workbook. "book.xlsx#Flows" names a sheet, and "book.xlsx#Data!B4:H10" a range.
        tables: More tables by name, as `--with` adds them: `closeness`, `distance`, `locations`, `lengths` and others.
        changes: New values of fields, as `--set` gives them.
        decimal: "." or ",", where the numbers leave the decimal mark in doubt.
        encoding: The code page of text files that are not UTF-8, UTF-16 or Windows-1252.
        columns: What columns hold, where their headings do not say, as in `{"from": "Origin", "amount": "Trips"}`.
            A column may also be named by its letter. None says that no column holds that.

    Returns:
        The checked instance.

    Raises:
        InputError: A file cannot be read, or could be read in two ways. The message says where, and what settles it.
    """
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected an instance, a file or a bundled name, found {quoted(source)}")
    dialect = Dialect(decimal, encoding, chosen_columns(columns))
    content, changes = reading.read(source, dialect, read_sheets, tables or {}, dict(changes or {}))
    with located(source):
        check_format(content)
        if "problem" not in content:
            raise InputError(f"the key 'problem' is missing. It is one of {', '.join(catalog.PROBLEMS)}")
        kind = _row(content["problem"]).instance
        instance = kind.from_dict(overrides.changed(content, changes, kind.field_names()))
    for message in instance.notices:
        notice(message)
    return instance


def read_sheets(book: BookReader) -> Json:
    return _row(book.about.get("problem")).workbook().read_sheets(book)


def _row(problem: Raw) -> catalog.Problem:
    return catalog.PROBLEMS[fields.choice(problem, "problem", catalog.PROBLEMS)]


def as_instance(source: Source) -> Instance:
    return source if isinstance(source, Instance) else load(source)


def with_changes(instance: Instance, changes: Mapping[str, Raw]) -> Instance:
    return instance.from_dict(overrides.changed(instance.to_dict(), changes, instance.field_names()))


def generate(problem: str, *, seed: int = 0, **sizes: int) -> Instance:
    """Draw a feasible instance at random, by the recipe of the problem's paper.

    Args:
        problem: "dynamic-layout", "cell-formation", "double-row" or "static-layout".
        seed: The same seed and sizes give the same instance.
        **sizes: `size` is the number of departments, machines or machine types. The dynamic layout and cell formation
            also take `periods`, and cell formation `parts` and `cells`.

    Returns:
        The instance.

    Raises:
        InputError: The problem or a size is unknown, or a size is out of range.
    """
    generator = _row(problem).generator()
    known = list(inspect.signature(generator).parameters)[1:]
    for name in sizes.keys() - known:
        raise unknown(f"size of {problem}", name, known)
    sizes = {
        name: fields.whole(value, name, 1, _LARGEST_SIZES.get(name, fields.MAX_ITEMS)) for name, value in sizes.items()
    }
    instance = generator(np.random.default_rng(fields.whole(seed, "seed")), **sizes)
    return instance.replace(name=f"{instance.name}-seed{seed}")
