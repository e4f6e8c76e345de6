"""Finding out what a file is, and reading it."""

import os
from collections.abc import Callable, Mapping
from importlib import resources
from importlib.resources.abc import Traversable
from typing import TypeAlias

from floorproof.errors import InputError, located, unknown
from floorproof.files import FilePath, parse_json
from floorproof.instances import choosing, from_tables
from floorproof.instances.benchmarks import read_benchmark
from floorproof.instances.block_layout import asking
from floorproof.instances.block_layout.asking import AREAS
from floorproof.instances.block_layout.from_tables import block_layout
from floorproof.instances.workbook import BookReader
from floorproof.problems import fields
from floorproof.problems.base import FORMAT
from floorproof.tables.dialect import Dialect
from floorproof.tables.files import File, Files, file_and_part
from floorproof.tables.text_sheets import sheets_of_json
from floorproof.tables.typed import Table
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
    source: FilePath, dialect: Dialect, read_sheets: SheetsReader, tables: Mapping[str, FilePath], changes: Json
) -> tuple[Json, Json]:
    """The keys of an instance file, and those of the `changes` that reading has not used up."""
    files = Files(dialect)
    found = contents_of(source, files, read_sheets)
    candidates = {}
    for name, file in tables.items():
        if not isinstance(file, str | os.PathLike):
            raise InputError(
                f"tables, {name}: expected a file, found a {type(file).__name__}. "
                "Lists and DataFrames go to the problem's class, or to `changes`"
            )
        with located(file):
            candidates[name] = files.tables_in(files.sheets(file))
    files.require_chosen_headings()
    sizes = candidates.pop(AREAS) if asking.are_sizes(candidates.get(AREAS), changes) else None
    given = {}
    for name, of_file in candidates.items():
        with located(tables[name]):
            given[name] = choosing.table_for(name, of_file)
    label = os.fspath(source)
    if not isinstance(found, list):
        asking.require_no_sizes(label, sizes)
        content = from_tables.added_to(label, found, given, files) if given else found
    elif sizes is not None or asking.BUILDING in changes:
        content, changes = block_layout(label, found, sizes, given, changes, files)
    else:
        content, changes = from_tables.from_tables(label, found, given, changes, files)
        asking.offer_a_block_layout(content, found, given)
    if isinstance(found, list):
        content = {"format": FORMAT, **content}
    files.report()
    path, _ = file_and_part(source)
    return {"name": os.fsencode(path.stem).decode(errors="replace"), **content}, changes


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
