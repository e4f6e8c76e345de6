"""The double row's exported workbook, and its solutions in files other than JSON."""

from collections.abc import Sequence

from floorproof.errors import InputError, notice
from floorproof.files import FilePath
from floorproof.instances.common.layouts import known_name, lists_of_names, only_one, require_one_grid, sheets_with
from floorproof.instances.common.workbook import AboutKeys, BookReader, BookWriter, pair_axes
from floorproof.problems.common import fields
from floorproof.problems.double_row.instance import DoubleRow
from floorproof.tables.cells.periods import in_time_order
from floorproof.tables.cells.words import Role
from floorproof.tables.charts.name_grids import KnownNames, read_grid
from floorproof.tables.detect.column_roles import Column
from floorproof.tables.input_files import Files
from floorproof.tables.io.sheets import Place, Sheet, Span
from floorproof.tables.lists.entry_rows import entry_rows
from floorproof.tables.lists.records import Records
from floorproof.vocabulary import Json, Raw

ABOUT_KEYS = AboutKeys(lists=("row_lengths",))
_FIXED_KEYS = ("row", "center")


def write_sheets(content: Json) -> BookWriter:
    book = BookWriter(content, ABOUT_KEYS)
    fixed = content.get("fixed", {})
    keys = _FIXED_KEYS if fixed else ()
    places = ([fixed.get(name, {}).get(key) for key in keys] for name in content["machines"])
    rows = [[name, length, *place] for name, length, place in zip(content["machines"], content["lengths"], places)]
    book.table("machines", ["machine", "length", *(f"fixed {key}" for key in keys)], rows)
    for key in ("flow", "safety_distance"):
        book.array(key, content.get(key), pair_axes(content["machines"]))
    return book


def read_sheets(book: BookReader) -> Json:
    rows = book.rows("machines", "machine")
    names = list(fields.names(rows.names("machine"), "machines"))
    tables = {key: book.array(key, pair_axes(names)) for key in ("flow", "safety_distance") if book.has(key)}
    places = {key: rows.values(f"fixed {key}") for key in _FIXED_KEYS if rows.has(f"fixed {key}")}
    if places:
        tables["fixed"] = {name: dict(zip(places, place)) for name, *place in zip(names, *places.values())}
    return {"machines": names, "lengths": rows.values("length"), **tables}


def read_decisions(shop: DoubleRow, source: FilePath, files: Files) -> Json:
    """Read two rows of names, or a list of machine, row and perhaps centre."""
    known = KnownNames(shop.machines)
    sheets = sheets_with(known, files.sheets(source), "machine")
    lists = [(records, name) for records, name in lists_of_names(sheets, known, files) if records.has(Role.ROW)]
    if len(lists) > 1:
        raise InputError(f"has several lists of machines. Choose one, as in {lists[0][0].address}")
    rows = _listed_rows(shop, *lists[0], known) if lists else _packed(shop, _typed_rows(only_one(sheets), known, files))
    return {"rows": rows + [[]] * (2 - len(rows))}


def _packed(shop: DoubleRow, rows: Sequence[Sequence[str]]) -> list[list[Raw]]:
    gaps = "with only the clearance between them" if shop.clearance else "without gaps"
    fixed = " Those with a fixed centre stand there." if shop.pins.has_center.any() else ""
    message = f"No centres are given, so the machines of each row stand side by side from its start, {gaps}.{fixed}"
    notice("assumed-centres", message)
    return [list(names) for names in rows]


def _typed_rows(sheet: Sheet, known: KnownNames, files: Files) -> list[list[str]]:
    """Read two rows or two columns of names. The corridor may have a line of its own between them."""
    require_one_grid(sheet, known, files)
    names = known.places_on(sheet)
    runs_down = len({row for row, _ in names}) > 2
    lines: dict[int, list[Place]] = {}
    for row, column in names:
        lines.setdefault(column if runs_down else row, []).append((row, column))
    if len(lines) > 2:
        raise InputError("expected two rows of machines, or two columns, or a list of machine and row")
    for places in lines.values():
        read_grid(files.usage_of(sheet.within(Span.around(places))), known, "machine")
    direction = "columns" if runs_down else "rows"
    notice("read-layout", f"Read the layout from {sheet.file}: {direction} of names in {Span.around(names)}.")
    return [[names[place] for place in lines[line]] for line in sorted(lines)]


def _listed_rows(shop: DoubleRow, records: Records, name: Column, known: KnownNames) -> list[list[Raw]]:
    columns = records.columns
    columns.take(name, "machine")
    numbers = entry_rows(columns, [name], [])
    machines = [known_name(columns, number, name, known, "machine") for number in numbers]
    sides = columns.names(columns.best(Role.ROW, columns.with_role(Role.ROW)), numbers, "row", fill_down=True)
    order = in_time_order(list(dict.fromkeys(sides)))
    if set(sides) <= {"1", "2"}:
        order = ["1", "2"]
    if len(order) > 2:
        raise records.error(f"has {len(order)} rows of machines, but the corridor has two sides")
    of_centers = columns.one(Role.CENTER) or columns.one(Role.X)
    of_order = of_centers or next(filter(columns.has_numbers, columns.with_role(Role.LOCATION, Role.OPERATION)), None)
    what = "centre" if of_centers else "order in the row"
    positions = columns.numbers(of_order, numbers, what).values if of_order else range(len(numbers))
    notice("read-layout", f"Read the layout from {records.sheet.file}: {records.description()}.")
    placed = sorted(zip(positions, machines, sides))
    rows: list[list[Raw]] = [
        [{"machine": machine, "center": at} for at, machine, on in placed if on == side] for side in order
    ]
    return rows if of_centers else _packed(shop, [[entry["machine"] for entry in row] for row in rows])
