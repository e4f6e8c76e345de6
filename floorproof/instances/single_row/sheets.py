"""The single row's exported workbook, and its solutions in files other than JSON."""

from collections import Counter

from floorproof.errors import InputError, figure, notice
from floorproof.files import FilePath
from floorproof.instances.common.layouts import (
    RESULT_SHEET,
    known_name,
    lists_of_names,
    only_one,
    require_one_grid,
    sheets_with,
)
from floorproof.instances.common.workbook import AboutKeys, BookReader, BookWriter, pair_axes
from floorproof.problems.common import fields
from floorproof.problems.single_row.instance import SingleRow
from floorproof.tables.cells.kinds import is_number
from floorproof.tables.cells.words import Role
from floorproof.tables.charts.name_grids import KnownNames, read_grid
from floorproof.tables.detect.column_roles import Column
from floorproof.tables.input_files import Files
from floorproof.tables.io.sheets import Sheet, key_of
from floorproof.tables.lists.entry_rows import entry_rows
from floorproof.tables.lists.records import Records
from floorproof.vocabulary import Json

ABOUT_KEYS = AboutKeys()
_ORDERING_ROLES = (Role.CENTER, Role.X, Role.LOCATION, Role.OPERATION)  # of columns, the most telling first
_ORDERING_HEADINGS = ("order", "rank")  # which elsewhere have other meanings


def write_sheets(content: Json) -> BookWriter:
    book = BookWriter(content, ABOUT_KEYS)
    book.table("machines", ["machine", "length"], list(zip(content["machines"], content["lengths"])))
    book.array("flow", content["flow"], pair_axes(content["machines"]))
    return book


def read_sheets(book: BookReader) -> Json:
    rows = book.rows("machines", "machine")
    names = list(fields.names(rows.names("machine"), "machines"))
    return {"machines": names, "lengths": rows.values("length"), "flow": book.array("flow", pair_axes(names))}


def read_decisions(row: SingleRow, source: FilePath, files: Files) -> Json:
    """Read one row or column of names, or a list of machine and position."""
    known = KnownNames(row.machines)
    sheets = sheets_with(known, files.sheets(source), "machine")
    sheet = only_one([sheet for sheet in sheets if sheet.title == RESULT_SHEET] or sheets)
    lists = [
        (records, name, position)
        for records, name in lists_of_names([sheet], known, files)
        if (position := _position_column(records, name))
    ]
    if len(lists) > 1:
        raise InputError(f"has several lists of machines. Choose one, as in {lists[0][0].address}")
    return {"order": _listed_order(*lists[0], known) if lists else _typed_order(sheet, known, files)}


def _position_column(records: Records, name: Column) -> Column | None:
    columns = records.columns
    candidates = [columns.one(role) for role in _ORDERING_ROLES]
    candidates += [column for column in columns.all if key_of(column.heading) in _ORDERING_HEADINGS]
    return next((column for column in candidates if column and column != name and columns.has_numbers(column)), None)


def _listed_order(records: Records, name: Column, position: Column, known: KnownNames) -> list[str]:
    columns = records.columns
    columns.take(name, "machine")
    lines = entry_rows(columns, [name], [])
    machines = [known_name(columns, line, name, known, "machine") for line in lines]
    of_rows = columns.one(Role.ROW)
    if of_rows and (count := len(set(columns.keys(of_rows)))) > 1:
        raise records.error(f"has {count} rows of machines, but the instance is a single row")
    positions = columns.numbers(position, lines, "position in the row").values
    for value, times in Counter(positions).most_common(1):
        if times > 1:
            raise records.error(
                f"{times} machines have the position {figure(value)}, but a single row has room for one"
            )
    notice("read-layout", f"Read the order from {records.sheet.file}: {records.description()}.")
    return [machine for _, machine in sorted(zip(positions, machines))]


def _typed_order(sheet: Sheet, known: KnownNames, files: Files) -> list[str]:
    """Read the only line of names."""
    require_one_grid(sheet, known, files)
    span, names = read_grid(files.usage_of(sheet), known, "machine")
    if len(span.rows) > 1 and len(span.columns) > 1:
        raise InputError("expected one row or one column of machines, or a list headed machine and position")
    for (line, column), cell in sheet.cells.items():
        is_abreast = column in span.columns if len(span.rows) == 1 else line in span.rows
        if is_abreast and is_number(cell) and not span.holds((line, column)):
            raise sheet.error(
                (line, column),
                "the numbers beside the names could be positions. If so, list both under the headings machine and "
                f"position. If the names are in order, give only them, as in {sheet.address(span)}",
            )
    direction = "from left to right" if len(span.rows) == 1 else "from the top down"
    notice("read-layout", f"Read the order from {sheet.file}: the names in {span}, {direction}.")
    return [names[place] for place in sorted(names)]
