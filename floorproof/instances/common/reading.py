"""Recognising what kind of file a source is, and reading it."""

import os
from collections.abc import Callable, Mapping, Sequence
from importlib import resources
from typing import TypeAlias

from floorproof.errors import InputError, located, unknown
from floorproof.files import FilePath, parse_json
from floorproof.instances.common import location_cost_table
from floorproof.instances.common.ampl_instance import read_ampl
from floorproof.instances.common.assembly import require_allowed
from floorproof.instances.common.benchmarks import read_benchmark
from floorproof.instances.common.supplied import AddedFile, Reading, Supplied, TableReader
from floorproof.instances.common.workbook import is_exported
from floorproof.problems.common import fields
from floorproof.problems.common.base import FORMAT
from floorproof.tables.base import Table
from floorproof.tables.input_files import File, Files, file_and_part
from floorproof.tables.io.dialect import Dialect
from floorproof.tables.io.drawings import is_drawing
from floorproof.tables.io.frames import Frame, is_frame
from floorproof.tables.io.sheets import Sheet
from floorproof.tables.io.text_sheets import sheets_of_json
from floorproof.vocabulary import Json, Raw

_EXAMPLES = resources.files("floorproof.instances") / "examples"

# A function that reads an exported workbook of any problem.
WorkbookReader: TypeAlias = Callable[[Sequence[Sheet], Files], Json]


def examples() -> list[str]:
    """List the bundled instances.

    Returns:
        Their names in alphabetical order. `load` takes any of them.
    """
    return sorted(file.name.removesuffix(".json") for file in _EXAMPLES.iterdir() if file.name.endswith(".json"))


def read(
    source: FilePath | Frame,
    dialect: Dialect,
    tables: Mapping[str, FilePath | Frame],
    changes: Json,
    read_workbook: WorkbookReader,
    readers: Sequence[TableReader],
) -> Reading:
    """Read a source and the tables that are added to it, and log how they were understood."""
    files = Files(dialect)
    readers = sorted(readers, key=lambda reader: reader.turn)
    if is_frame(source):
        source = files.add_frame("DataFrame", source)
    found = _contents_of(source, files, read_workbook, readers, changes)
    added = {name: _added_file(name, file, files) for name, file in tables.items()}
    if "location_cost" in added and isinstance(found, list):
        found = location_cost_table.apart_from(added["location_cost"].tables[0], found)
    files.require_chosen_headings()
    supplied = Supplied(os.fspath(source), found if isinstance(found, list) else [], added, changes, files)
    if isinstance(found, list):
        content, changes = _new_instance(supplied, readers)
    else:
        content = _with_added_tables(supplied, found, readers) if added else found
    for reader in readers:
        content, changes = reader.converted(supplied.source, Reading(content, changes))
    if changes.get("problem") == content.get("problem"):  # it says no more than the file does
        changes = {path: value for path, value in changes.items() if path != "problem"}
    names = content.get("departments") or content.get("machines")
    files.require_no_unnamed_numbers(len(names) if isinstance(names, list) else 0)
    files.report()
    path, _ = file_and_part(source)
    name = os.fsencode(path.stem).decode(errors="replace").strip("<>")
    return Reading({"name": name, **content}, changes)


def _added_file(name: str, source: FilePath | Frame, files: Files) -> AddedFile:
    if is_frame(source):
        source = files.add_frame(f"DataFrame {name}", source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"tables, {name}: expected a file or a DataFrame, found a {type(source).__name__}. "
            "Lists go to the problem's class, or to `changes`"
        )
    if name in ("building", "initial_layout") and is_drawing(source):  # the block layout's readers open it
        return AddedFile(source, [])
    with located(source):
        if name == "location_cost":
            return AddedFile(source, [location_cost_table.whole_sheet(files.sheets(source), files)])
        return AddedFile(source, files.tables_in(files.sheets(source)))


def _new_instance(supplied: Supplied, readers: Sequence[TableReader]) -> Reading:
    """Ask the readers in turn. The last one accepts any tables, or says what is wrong with them."""
    try:
        content, changes = next(filter(None, (reader.new_instance(supplied) for reader in readers)))
    except InputError:
        rescued = next(filter(None, (reader.instead_of_a_refusal(supplied) for reader in readers)), None)
        if rescued is None:
            raise
        content, changes = rescued
    for reader in readers:
        reader.offer(supplied, content)
    return Reading({"format": FORMAT, **content}, changes)


def _with_added_tables(supplied: Supplied, content: Json, readers: Sequence[TableReader]) -> Json:
    for reader in readers:
        if extended := reader.with_added_tables(supplied, content):
            return extended
    supplied.labels_in(content, "departments")  # without them, that is the more useful error
    require_allowed(supplied, supplied.added, allowed=(), to="here")
    return content


def _contents_of(
    source: FilePath, files: Files, read_workbook: WorkbookReader, readers: Sequence[TableReader], changes: Json
) -> Json | list[Table]:
    """Return the keys of a whole instance if the source holds one, and otherwise its tables."""
    path, part = file_and_part(source)
    if not os.path.isfile(path) and os.fspath(source) in examples():
        return parse_json((_EXAMPLES / f"{source}.json").read_text("utf-8"))
    if not files.has(path) and not path.suffix and len(path.parts) == 1:
        raise InputError(f"no such file, and {unknown('bundled instance', os.fspath(source), examples())}")
    with located(source):
        whole = _whole_instance(files.open(path), readers, changes) if part is None else None
        if whole is not None:
            return whole
        sheets = files.sheets(source)
        return read_workbook(sheets, files) if is_exported(sheets) else files.tables_in(sheets)


def _whole_instance(file: File, readers: Sequence[TableReader], changes: Json) -> Json | None:
    """Read an instance from JSON or from a benchmark file. Return None if the file is neither."""
    if file.text is None:
        return None
    if file.is_json:
        content = file.json()
        return None if _is_table(content) else fields.mapping(content, "the file")
    formats = [reader.benchmark_format for reader in readers if reader.benchmark_format]
    found = next(filter(None, (reader.published_instance(file) for reader in readers)), None)
    found = found or read_ampl(file.text, changes)
    found = found or read_benchmark(file.text, formats, strict=file.path.suffix.lower() not in (".csv", ".tsv"))
    return None if found is None else {"format": FORMAT, **found}


def _is_table(content: Raw) -> bool:
    """Tell whether the content of a JSON file is a table, and not an instance."""
    if isinstance(content, dict):
        are_parts = {isinstance(value, list | dict) for value in content.values()}
        if len(are_parts) > 1 or not content.keys().isdisjoint(("format", "problem", "criteria")):
            return False
    return bool(sheets_of_json(content))
