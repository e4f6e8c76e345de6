"""The sheets of an exported workbook that list the departments, their locations, and what those cost them."""

from collections.abc import Mapping

from floorproof.errors import InputError
from floorproof.instances.common.workbook import BookReader, BookWriter, counting, pair_axes
from floorproof.problems.common import fields
from floorproof.problems.common.fields import Axis
from floorproof.problems.common.location_costs import FORBIDDEN_MARK
from floorproof.problems.common.location_costs import KEY as LOCATION_COST
from floorproof.problems.common.locations import location_labels
from floorproof.tables.io.sheets import Cell
from floorproof.vocabulary import Json, Raw


def write_departments_and_locations(
    book: BookWriter, more_columns: Mapping[str, Mapping[str, Cell]] | None = None
) -> None:
    """Write the sheets of departments, locations, distances and location costs. `more_columns` go into the first."""
    content = book.content
    columns = {"fixed at": content.get("fixed", {}), **(more_columns or {})}
    rows = [[name, *(column.get(name) for column in columns.values())] for name in content["departments"]]
    book.table("departments", ["department", *columns], rows)
    if "coordinates" in content:
        names = content.get("locations") or range(1, len(content["coordinates"]) + 1)
        rows = [[name, *point] for name, point in zip(names, content["coordinates"])]
        book.table("locations", ["location", "x", "y"], rows)
    elif "locations" in content:
        book.table("locations", ["location"], [[name] for name in content["locations"]])
    if "distance" in content:
        names = content.get("locations") or counting("location", len(content["distance"])).labels
        book.array("distance", content["distance"], pair_axes(names))
    if LOCATION_COST in content:
        costs = [[FORBIDDEN_MARK if cost is None else cost for cost in row] for row in content[LOCATION_COST]]
        book.array(LOCATION_COST, costs, _cost_axes(content))


def _cost_axes(content: Json) -> list[Axis]:
    return [
        fields.labelled("department", content["departments"]),
        fields.labelled("location", location_labels(content)),
    ]


def read_location_costs(book: BookReader, content: Json) -> Raw:
    """Read the sheet of location costs if there is one, for the departments and locations of `content`."""
    if not book.has(LOCATION_COST):
        return None
    content = book.about | content
    if not location_labels(content):
        raise InputError(f"sheet {LOCATION_COST!r}: needs the locations, from a grid, coordinates or distances")
    return book.array(LOCATION_COST, _cost_axes(content), letters=True)


def read_departments_and_locations(book: BookReader) -> Json:
    names = list(fields.names(book.rows("departments", "department").names("department"), "departments"))
    content = {"departments": names, **_read_locations(book)}
    content["fixed"] = locations_by_department(book, "fixed at", content)
    if book.has("distance"):
        labels = content.get("locations") or counting("location", book.count("distance", "from")).labels
        content["distance"] = book.array("distance", pair_axes(labels))
    return content


def _read_locations(book: BookReader) -> Json:
    rows = book.rows("locations", "location") if book.has("locations") else None
    if rows is None or not rows.has("location") or rows.has("from"):  # in an older file, it is a criterion's sheet
        return {}
    names = rows.names("location")
    cells = [rows.lines[row][rows.column("location")] for row in rows.numbers]
    is_only_numbered = cells == list(range(1, len(cells) + 1))
    content: Json = {} if is_only_numbered else {"locations": names}
    if rows.has("x") or rows.has("y"):
        content["coordinates"] = [list(point) for point in zip(rows.values("x"), rows.values("y"))]
    return content


def locations_by_department(book: BookReader, heading: str, content: Json) -> dict[str, int | str]:
    """Read a column of the sheet `departments` whose cells name or number a location, or are blank."""
    rows = book.rows("departments", "department")
    column = rows.column(heading)
    found = (rows.name_or_number((row, column), content.get("locations", ())) for row in rows.numbers)
    return {name: location for name, location in zip(content["departments"], found) if location is not None}
