"""Finding out what a file is, and reading it."""

import os
from collections.abc import Callable, Mapping
from importlib import resources
from pathlib import Path
from typing import Any

from floorproof.errors import InputError, located, unknown
from floorproof.files import FilePath, decode, parse_json, read_bytes
from floorproof.instances import from_tables
from floorproof.instances.benchmarks import read_benchmark
from floorproof.instances.workbook import BookReader
from floorproof.problems import fields
from floorproof.problems.base import FORMAT
from floorproof.tables.dialect import Dialect
from floorproof.tables.sheets import Sheet, is_workbook, sheet_of_text, sheets_of_workbook


def examples() -> list[str]:
    """The names of the bundled instances."""
    return sorted(
        entry.name.removesuffix(".json") for entry in _examples_folder().iterdir() if entry.name.endswith(".json")
    )


def _examples_folder() -> Any:
    return resources.files("floorproof.instances") / "examples"


def file_and_sheet(source: FilePath) -> tuple[Path, str | None]:
    """Splits "book.xlsx#Flows"."""
    text = os.fspath(source)
    file, mark, sheet = text.rpartition("#")
    return (Path(file), sheet) if mark and not os.path.exists(text) and os.path.isfile(file) else (Path(text), None)


def read(
    source: FilePath,
    dialect: Dialect,
    workbook_for: Callable[[Any], Any],
    tables: Mapping[str, FilePath],
    changes: Mapping[str, Any],
) -> dict[str, Any]:
    """The keys of an instance file. `workbook_for` gives the module that knows a problem's sheets."""
    path, sheet = file_and_sheet(source)
    if not os.path.isfile(path) and os.fspath(source) in examples():
        found = parse_json((_examples_folder() / f"{source}.json").read_text("utf-8"))
    elif not os.path.exists(path) and not path.suffix and len(path.parts) == 1:
        raise InputError(f"no such file, and {unknown('bundled instance', os.fspath(source), examples())}")
    else:
        with located(source):
            found = _read_file(path, sheet, dialect)
            if isinstance(found, list) and (book := BookReader.of(found, dialect)):
                found = book.about | workbook_for(book.about.get("problem")).read_sheets(book)
                book.report_unread()
    extra = {}
    for name, file in tables.items():
        with located(file):
            sheets = _read_file(*file_and_sheet(file), dialect, only_tables=True)
            extra[name] = from_tables.table_in(sheets, name, dialect)
    with located(source):
        if isinstance(found, list):
            found = {"format": FORMAT, **from_tables.from_charts(found, extra, dialect, changes)}
        elif extra:
            found = from_tables.added_to(found, extra)
    return {"name": os.fsencode(path.stem).decode(errors="replace"), **found}


def _read_file(path: Path, sheet: str | None, dialect: Dialect, only_tables: bool = False) -> Any:
    """The keys of an instance, or a list of sheets."""
    content = read_bytes(path)
    if is_workbook(content):
        sheets: list[Sheet] = sheets_of_workbook(content)
        if sheet is None:
            return sheets
        chosen = fields.choice(sheet, "sheet", [each.title for each in sheets])
        return [each._replace(hidden=False) for each in sheets if each.title == chosen]
    if sheet is not None:
        raise InputError("is not a workbook, so it has no sheets to choose from")
    text, suffix = decode(content, dialect.encoding), path.suffix.lower()
    if suffix == ".xlsx" and "\n" not in text.strip():
        raise InputError("is not an xlsx workbook")
    if not only_tables:
        if suffix == ".json" or text.lstrip()[:1] == "{" or "".join(text[:50].split())[:2] == "[[":
            return fields.mapping(parse_json(text), "the file")
        if found := read_benchmark(text, strict=suffix not in (".csv", ".tsv")):
            return {"format": FORMAT, **found}
    return [sheet_of_text(text)]
