"""Finding out what a file is, and reading it."""

import os
from collections.abc import Callable, Mapping, Sequence
from importlib import resources
from importlib.resources.abc import Traversable
from typing import TypeAlias

from floorproof.errors import InputError, located, unknown
from floorproof.files import FilePath, parse_json
from floorproof.instances.common import from_tables
from floorproof.instances.common.benchmarks import read_benchmark
from floorproof.instances.common.supplied import AddedFile, Reading, Supplied, TableReader
from floorproof.instances.common.workbook import BookReader
from floorproof.problems.common import fields
from floorproof.problems.common.base import FORMAT
from floorproof.tables.base import Table
from floorproof.tables.input_files import File, Files, file_and_part
from floorproof.tables.io.dialect import Dialect
from floorproof.tables.io.text_sheets import sheets_of_json
from floorproof.vocabulary import Json, Raw

# Reads the sheets of an exported workbook, whichever problem its sheet `about` names.
SheetsReader: TypeAlias = Callable[[BookReader], Json]


def examples() -> list[str]:
    """List the bundled instances.

    Returns:
        Their names in alphabetical order. `load` takes any of them.
    """
    names = (entry.name for entry in _examples_folder().iterdir())
    return sorted(name.removesuffix(".json") for name in names if name.endswith(".json"))


def _examples_folder() -> Traversable:
    return resources.files("floorproof.instances") / "examples"


def read(
    source: FilePath,
    dialect: Dialect,
    tables: Mapping[str, FilePath],
    changes: Json,
    read_sheets: SheetsReader,
    own_readers: Sequence[TableReader],
) -> Reading:
    files = Files(dialect)
    found = contents_of(source, files, read_sheets)
    added = {name: _added_file(name, file, files) for name, file in tables.items()}
    files.require_chosen_headings()
    content, changes = _reading_of(Supplied(os.fspath(source), found, added, changes, files), own_readers)
    if isinstance(found, list):
        content = {"format": FORMAT, **content}
    files.report()
    path, _ = file_and_part(source)
    return Reading({"name": os.fsencode(path.stem).decode(errors="replace"), **content}, changes)


def _added_file(name: str, source: FilePath, files: Files) -> AddedFile:
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"tables, {name}: expected a file, found a {type(source).__name__}. "
            "Lists and DataFrames go to the problem's class, or to `changes`"
        )
    with located(source):
        return AddedFile(source, files.tables_in(files.sheets(source)))


def _reading_of(supplied: Supplied, own_readers: Sequence[TableReader]) -> Reading:
    """The problems' own readers come first, since the common one takes any chart."""
    for reader in own_readers:
        if reading := reader.read(supplied):
            return reading
    source, found, changes, files = supplied.source, supplied.found, supplied.changes, supplied.files
    given = supplied.added_tables()
    if not isinstance(found, list):
        return Reading(from_tables.added_to(source, found, given, files) if given else found, changes)
    reading = Reading(*from_tables.from_tables(source, found, given, changes, files))
    for reader in own_readers:
        reader.offer(supplied, reading.content)
    return reading


def contents_of(source: FilePath, files: Files, read_sheets: SheetsReader) -> Json | list[Table]:
    """The keys of a whole instance, or else the file's tables."""
    path, part = file_and_part(source)
    if not os.path.isfile(path) and os.fspath(source) in examples():
        return parse_json((_examples_folder() / f"{source}.json").read_text("utf-8"))
    if not os.path.exists(path) and not path.suffix and len(path.parts) == 1:
        raise InputError(f"no such file, and {unknown('bundled instance', os.fspath(source), examples())}")
    with located(source):
        whole = _whole_instance(files.open(path)) if part is None else None
        if whole is not None:
            return whole
        sheets = files.sheets(source)
        book = BookReader.of(sheets, files)
        return files.tables_in(sheets) if book is None else book.about | read_sheets(book)


def _whole_instance(file: File) -> Json | None:
    """From JSON or a benchmark file."""
    if file.text is None:
        return None
    if file.is_json:
        content = file.json()
        return None if _is_table(content) else fields.mapping(content, "the file")
    found = read_benchmark(file.text, strict=file.path.suffix.lower() not in (".csv", ".tsv"))
    return None if found is None else {"format": FORMAT, **found}


def _is_table(content: Raw) -> bool:
    if isinstance(content, dict):
        has_only_parts = all(isinstance(value, list | dict) for value in content.values())
        if not has_only_parts or not content.keys().isdisjoint(("format", "problem", "criteria")):
            return False
    return bool(sheets_of_json(content))
