"""The block layout's exported workbook."""

from floorproof.errors import InputError, quoted
from floorproof.instances.block_layout.typed_plans import read_decisions
from floorproof.instances.common.workbook import AboutKeys, BookReader, BookWriter, Rows, pair_axes
from floorproof.problems.common import fields
from floorproof.tables.io.sheets import Cell
from floorproof.tables.sizes.size_cells import is_blank, truth_in
from floorproof.vocabulary import Json, Raw

__all__ = ["ABOUT_KEYS", "read_decisions", "read_sheets", "write_sheets"]

ABOUT_KEYS = AboutKeys(words=("ratings", "metric", "unit"), lists=("building", "chosen_building"))
_NUMBERS = ("area", "width", "height", "max_aspect", "min_side")
# The fields that are maps: the headings of their two columns.
_MAPS = {"weights": ("criterion", "weight"), "ratings": ("letter", "value")}
_ASSUMED = "assumed_aspect"  # a sheet with a list of names


def write_sheets(content: Json) -> BookWriter:
    book = BookWriter(content, ABOUT_KEYS)
    departments = content["departments"]
    book.table("departments", ["department", *_NUMBERS, "rotate", "x", "y"], list(map(_row_of, departments)))
    axes = pair_axes([department["name"] for department in departments])
    for key in ("flow", "closeness"):
        book.array(key, content.get(key), axes)
    for key, heading in _MAPS.items():
        if isinstance(content.get(key), dict):
            book.table(key, heading, list(content[key].items()))
    if _ASSUMED in content:
        book.table(_ASSUMED, ["department"], [[name] for name in content[_ASSUMED]])
    return book


def _row_of(department: Json) -> list[Cell]:
    rotate = None if department.get("rotate", True) else "no"
    return [department["name"], *map(department.get, _NUMBERS), rotate, *department.get("at", (None, None))]


def read_sheets(book: BookReader) -> Json:
    rows = book.rows("departments", "department")
    names = fields.names(rows.names("department"), "departments")
    axes = pair_axes(names)
    content = {
        "departments": [_department(rows, row, name) for row, name in zip(rows.numbers, names)],
        "flow": book.array("flow", axes),
    }
    if book.has("closeness"):
        content["closeness"] = book.array("closeness", axes, letters=True)
    for key, (of_names, of_values) in _MAPS.items():
        if book.has(key):
            entries = book.rows(key, of_names)
            content[key] = dict(zip(fields.names(entries.names(of_names), key), entries.values(of_values)))
    if book.has(_ASSUMED):
        content[_ASSUMED] = book.rows(_ASSUMED, "department").names("department")
    return content


def _department(rows: Rows, row: int, name: str) -> Json:
    department = {"name": name, **{key: _number(rows, row, key) for key in _NUMBERS}, "rotate": _rotate(rows, row)}
    at = [_number(rows, row, axis) for axis in ("x", "y")]
    if at.count(None) == 1:
        raise InputError(f"{rows.sheet.where((row, rows.column('x')))}: {quoted(name)} needs both x and y, or neither")
    return department if None in at else department | {"at": at}


def _number(rows: Rows, row: int, heading: str) -> Raw:
    """Read a number. A dash counts as a blank, since a 0 would fix the department at a wall."""
    place = row, rows.column(heading)
    rows.usage.use([place])
    return None if is_blank(rows.sheet.cells.get(place)) else rows.number(place)


def _rotate(rows: Rows, row: int) -> bool | None:
    place = row, rows.column("rotate")
    rows.usage.use([place])
    cell = rows.sheet.cells.get(place)
    truth = truth_in(cell)
    if truth is None and not is_blank(cell):
        raise InputError(f"{rows.sheet.where(place)}: expected yes or no for rotate, found {quoted(cell)}")
    return truth
