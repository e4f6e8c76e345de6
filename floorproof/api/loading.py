"""`load` and `generate`: reading an instance, and drawing one at random."""

import inspect
import os
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from floorproof import catalog
from floorproof.errors import InputError, Refusal, located, notice, quoted, unknown
from floorproof.files import MAX_FILE_BYTES, FilePath
from floorproof.instances.common import percentages, reading
from floorproof.instances.common.summary import summarised_notices
from floorproof.instances.common.workbook import AboutKeys, BookReader
from floorproof.problems.common import fields
from floorproof.problems.common.base import Instance, check_format
from floorproof.tables.input_files import Files
from floorproof.tables.io.dialect import Dialect, chosen_columns, chosen_layers
from floorproof.tables.io.frames import Frame, is_frame
from floorproof.tables.io.sheets import Sheet
from floorproof.vocabulary import Json, Raw

Source: TypeAlias = Instance | FilePath

_USUAL_RANGE = 1, fields.MAX_ITEMS  # of an option of `generate`


def load(
    source: FilePath | Frame,
    *,
    tables: Mapping[str, FilePath | Frame] | None = None,
    changes: Mapping[str, Raw] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str | None] | None = None,
    layers: Mapping[str, str] | None = None,
) -> Instance:
    """Read an instance. How its tables were understood, and what was left out, is logged to standard error.

    Args:
        source: A bundled name, or a file: JSON, a benchmark file, an exported workbook, or a chart, a from-to list or
            routings in CSV or a workbook. "book.xlsx#Flows" names a sheet, and "book.xlsx#Data!B4:H10" a range.
            A DataFrame is read like a sheet, here and in `tables`.
        tables: More tables by name, as `--with` adds them: `closeness`, `areas`, `lengths`, `distance` and others.
        changes: New values of fields, as `--set` gives them.
        decimal: "." or ",", where the numbers leave the decimal mark in doubt.
        encoding: The code page of text files that are not UTF-8, UTF-16 or Windows-1252.
        columns: What columns hold, where their headings do not say, as in `{"from": "Origin", "amount": "Trips"}`.
            A column may also be named by its letter. None says that no column holds that.
        layers: What the layers of the drawing in `tables={"building": "hall.dxf"}` hold, as in `{"outline": "A-WALL"}`.

    Returns:
        The checked instance.

    Raises:
        InputError: A file cannot be read, or could be read in two ways. The message says where, and what settles it.
    """
    if not isinstance(source, str | os.PathLike) and not is_frame(source):
        raise InputError(f"expected an instance, a file, a DataFrame or a bundled name, found {quoted(source)}")
    dialect = Dialect(decimal, encoding, chosen_columns(columns), chosen_layers(layers))
    readers = [parts.table_reader for parts in catalog.PROBLEMS.values() if parts.table_reader]
    changes = percentages.understood(changes or {})
    scalings = {path: changes.pop(path) for path in list(changes) if isinstance(changes[path], percentages.Scaling)}
    with summarised_notices():
        content, changes = reading.read(source, dialect, tables or {}, changes, _read_workbook, readers)
    with located("<DataFrame>" if is_frame(source) else source):
        check_format(content)
        if "problem" not in content:
            raise InputError(f"the key 'problem' is missing. It is one of {', '.join(catalog.PROBLEMS)}")
        parts = _parts(content["problem"])
        instance = parts.built(parts.instance, content, changes)
        if scalings:
            instance = with_changes(instance, scalings)
    for message in instance.notices:
        notice("instance-remark", message)
    return instance


def _read_workbook(sheets: Sequence[Sheet], files: Files) -> Json:
    """Read an exported workbook. Its sheet `about` names the problem, so that is read with every problem's keys."""
    keys = [parts.workbook.ABOUT_KEYS for parts in catalog.PROBLEMS.values()]
    words = [key for one in keys for key in one.words]
    lists = [key for one in keys for key in one.lists]
    book = BookReader(sheets, files, AboutKeys(words, lists))
    return book.about | _parts(book.about["problem"]).workbook.read_sheets(book)


def _parts(problem: Raw) -> catalog.Problem:
    return catalog.PROBLEMS[fields.choice(problem, "problem", catalog.PROBLEMS)]


def as_instance(source: Source) -> Instance:
    return source if isinstance(source, Instance) else load(source)


def with_changes(instance: Instance, changes: Mapping[str, Raw]) -> Instance:
    return catalog.parts_of(instance).built(type(instance), instance.all_fields(), percentages.understood(changes))


def generate(problem: str, *, seed: int = 0, base: Source | None = None, **sizes: int) -> Instance:
    """Draw a feasible instance at random, by the recipe of the problem's paper if it has one.

    Args:
        problem: "dynamic-layout", "cell-formation", "double-row", "single-row", "static-layout", "block-layout",
            "dynamic-block-layout" or "part-families".
        seed: The same seed and sizes give the same instance.
        base: For the double row, an instance, a bundled name or a file. Its machines and flows are kept, and only the
            safety distances and the row lengths are new.
        **sizes: `size` is the number of departments, machines or machine types. The dynamic layout and cell formation
            also take `periods`, and cell formation `parts` and `cells`. With `families`, a cell formation is an
            existing shop whose parts fall into so many families. The double row takes `row_percent`, the length
            of each row in percent of all the machines' lengths: 60 by default, and never too little for them to fit.
            The block layout takes `empty_percent`, about how much of the building stays empty: 15 by default, and at
            most 90. It also takes `fixed`, how many of the departments cannot move: one in 15 by default. With
            `aisles`, it is a hall with so many aisles, an outline, pillars, a zone and other rules. The dynamic
            block layout takes the same, and `periods`. Part families take `parts` and `families`.

    Returns:
        The instance.

    Raises:
        InputError: The problem or a size is unknown, a size is out of range, or the base is no double row.
    """
    draw = _parts(problem).generator.generate
    sizes = _checked_sizes(problem, sizes)
    rng = np.random.default_rng(fields.whole(seed, "seed"))
    instance = draw(rng, **sizes) if base is None else _from_base(problem, rng, base, sizes)
    return instance.replace(name=f"{instance.name or problem}-seed{seed}")


def _checked_sizes(problem: str, sizes: Mapping[str, Raw]) -> dict[str, int]:
    known = list(inspect.signature(_parts(problem).generator.generate).parameters)[1:]
    for name in sizes.keys() - known:
        raise unknown(f"size of {problem}", name, known)
    ranges = _parts(problem).size_ranges
    return {name: fields.whole(value, name, *ranges.get(name, _USUAL_RANGE)) for name, value in sizes.items()}


def require_readable_file(problem: str, sizes: Mapping[str, Raw]) -> None:
    """Refuse, before it is generated, an instance whose file would be too large to read."""
    size = _parts(problem).generated_bytes(_checked_sizes(problem, sizes))
    if size > MAX_FILE_BYTES:
        raise Refusal(
            f"this instance would take about {size / 10**6:,.0f} MB, and no file over {MAX_FILE_BYTES // 10**6} MB "
            "can be read. Use a smaller --size, or fewer --periods"
        )


def _from_base(problem: str, rng: np.random.Generator, base: Source, sizes: Mapping[str, int]) -> Instance:
    generator = _parts(problem).generator_from_base()
    if generator is None:
        able = [name for name, parts in catalog.PROBLEMS.items() if parts.generator_from_base()]
        raise InputError(f"base: only the recipe of {' or '.join(able)} starts from a given instance")
    if "size" in sizes:
        raise InputError("give either a size or a base, which has its own")
    instance = as_instance(base)
    if instance.problem != problem:
        raise InputError(f"base: expected an instance of {problem}, found one of {instance.problem}")
    return generator(rng, instance, **sizes)
