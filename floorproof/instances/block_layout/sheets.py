"""The block layout's exported workbook."""

from collections.abc import Sequence

from floorproof.errors import InputError, quoted
from floorproof.instances.block_layout.typed_plans import read_decisions
from floorproof.instances.common.workbook import AboutKeys, BookReader, BookWriter, Rows, pair_axes
from floorproof.problems.block_layout.aisles import AISLE_KEYS
from floorproof.problems.block_layout.hall import Pillar, Zone
from floorproof.problems.block_layout.records import ZONE_KEYS
from floorproof.problems.common import fields
from floorproof.tables.io.sheets import Cell
from floorproof.tables.sizes.size_cells import is_blank, truth_in
from floorproof.vocabulary import Json, Raw

__all__ = ["ABOUT_KEYS", "read_decisions", "read_sheets", "write_sheets"]

ABOUT_KEYS = AboutKeys(
    words=("ratings", "metric", "unit"),
    lists=("building", "chosen_building"),
)
_NUMBERS = ("area", "width", "height", "max_aspect", "min_side")
# The fields that are maps: the headings of their two columns.
_MAPS = {"weights": ("criterion", "weight"), "ratings": ("letter", "value")}
# The rules have a column only where they are used.
_NUMBER_RULES = ("clearance",)
_YES_OR_NO_RULES = ("at_wall", "holds_pillars")
_RULES = (*_NUMBER_RULES, *_YES_OR_NO_RULES)
_PLACES = {"pillars": Pillar._fields, "zones": Zone._fields}
_OF_AISLES = ("name", "from x", "from y", "to x", "to y", "width")
_ASSUMED = "assumed_aspect"  # a sheet with a list of names


def write_sheets(content: Json) -> BookWriter:
    book = BookWriter(content, ABOUT_KEYS)
    departments = content["departments"]
    rules = [key for key in _RULES if any(key in department for department in departments)]
    rows = [[*_row_of(department), *(_cell_of(department.get(key)) for key in rules)] for department in departments]
    book.table("departments", ["department", *_NUMBERS, "rotate", "x", "y", *rules], rows)
    _write_the_site(book, content)
    axes = pair_axes([department["name"] for department in departments])
    for key in ("flow", "closeness", "min_gap"):
        book.array(key, content.get(key), axes)
    for key, heading in _MAPS.items():
        if isinstance(content.get(key), dict):
            book.table(key, heading, list(content[key].items()))
    if _ASSUMED in content:
        book.table(_ASSUMED, ["department"], [[name] for name in content[_ASSUMED]])
    return book


def _write_the_site(book: BookWriter, content: Json) -> None:
    if "outline" in content:
        book.table("outline", ["x", "y"], content["outline"])
    for key, headings in _PLACES.items():
        if key in content:
            book.table(key, headings, [list(place.values()) for place in content[key]])
    if "aisles" in content:
        book.table(
            "aisles", _OF_AISLES, [[one["name"], *one["from"], *one["to"], one["width"]] for one in content["aisles"]]
        )
    for key in ZONE_KEYS:
        rows = [[one["name"], zone] for one in content["departments"] for zone in one.get(key, ())]
        if rows:
            book.table(key, ["department", "zone"], rows)


def _cell_of(value: Raw) -> Cell:
    return ("yes" if value else "no") if isinstance(value, bool) else value


def _row_of(department: Json) -> list[Cell]:
    rotate = None if department.get("rotate", True) else "no"
    return [department["name"], *map(department.get, _NUMBERS), rotate, *department.get("at", (None, None))]


def read_sheets(book: BookReader) -> Json:
    content = read_the_floor(book)
    return content | {"flow": book.array("flow", pair_axes([one["name"] for one in content["departments"]]))}


def read_the_floor(book: BookReader) -> Json:
    """Read all but the flow."""
    rows = book.rows("departments", "department")
    names = fields.names(rows.names("department"), "departments")
    axes = pair_axes(names)
    content: Json = {"departments": [_department(rows, row, name) for row, name in zip(rows.numbers, names)]}
    _read_the_site(book, content, names)
    if book.has("min_gap"):
        content["min_gap"] = book.array("min_gap", axes)
    if book.has("closeness"):
        content["closeness"] = book.array("closeness", axes, letters=True)
    for key, (of_names, of_values) in _MAPS.items():
        if book.has(key):
            entries = book.rows(key, of_names)
            content[key] = dict(zip(fields.names(entries.names(of_names), key), entries.values(of_values)))
    if book.has(_ASSUMED):
        content[_ASSUMED] = book.rows(_ASSUMED, "department").names("department")
    return content


def _read_the_site(book: BookReader, content: Json, names: Sequence[str]) -> None:
    if book.has("outline"):
        rows = book.rows("outline", "x")
        content["outline"] = list(zip(rows.values("x"), rows.values("y")))
    for key in filter(book.has, _PLACES):
        rows = book.rows(key, _PLACES[key][0])
        columns = [rows.names(heading) if heading == "name" else rows.values(heading) for heading in _PLACES[key]]
        content[key] = [dict(zip(_PLACES[key], place)) for place in zip(*columns)]
    if book.has("aisles"):
        rows = book.rows("aisles", "name")
        content["aisles"] = [
            dict(zip(AISLE_KEYS, (name, ends[:2], ends[2:], width)))
            for name, *ends, width in zip(rows.names("name"), *map(rows.values, _OF_AISLES[1:]))
        ]
    for key in filter(book.has, ZONE_KEYS):
        rows = book.rows(key, "department")
        for name, zone in zip(rows.names("department"), rows.names("zone")):
            department = content["departments"][fields.index_of(name, f"sheet {key!r}", "department", names)]
            department.setdefault(key, []).append(zone)


def _department(rows: Rows, row: int, name: str) -> Json:
    numbers = {key: _number(rows, row, key) for key in (*_NUMBERS, *filter(rows.has, _NUMBER_RULES))}
    truths = {key: _truth(rows, row, key) for key in ("rotate", *filter(rows.has, _YES_OR_NO_RULES))}
    department = {"name": name, **numbers, **truths}
    at = [_number(rows, row, axis) for axis in ("x", "y")]
    if at.count(None) == 1:
        raise InputError(f"{rows.sheet.where((row, rows.column('x')))}: {quoted(name)} needs both x and y, or neither")
    return department if None in at else department | {"at": at}


def _number(rows: Rows, row: int, heading: str) -> Raw:
    """Read a number. A dash counts as a blank, since a 0 would fix the department at a wall."""
    place = row, rows.column(heading)
    rows.usage.use([place])
    return None if is_blank(rows.sheet.cells.get(place)) else rows.number(place)


def _truth(rows: Rows, row: int, heading: str) -> bool | None:
    place = row, rows.column(heading)
    rows.usage.use([place])
    cell = rows.sheet.cells.get(place)
    truth = truth_in(cell)
    if truth is None and not is_blank(cell):
        raise InputError(f"{rows.sheet.where(place)}: expected yes or no for {heading}, found {quoted(cell)}")
    return truth
