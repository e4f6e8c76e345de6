"""Today's layout of a floor as people type it: a grid of names, or a list of department and location."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from floorproof.errors import InputError, listed, notice, unknown
from floorproof.instances.common.matching import as_records
from floorproof.problems.common.locations import LocationInstance
from floorproof.tables.cells.kinds import whole_number_in
from floorproof.tables.cells.periods import in_time_order
from floorproof.tables.cells.usage import CellUsage
from floorproof.tables.cells.words import Role
from floorproof.tables.charts.name_grids import KnownNames, is_vacant, read_grid
from floorproof.tables.detect.column_roles import Column
from floorproof.tables.input_files import Files
from floorproof.tables.io.sheets import Place, Sheet, Span
from floorproof.tables.lists.columns import Columns
from floorproof.tables.lists.entry_rows import entry_rows
from floorproof.tables.lists.records import Records

RESULT_SHEET = "Placement"  # in the workbook of a result, it has all that the other sheets have

Layout: TypeAlias = list[str | None]  # each location's department


def sheets_with(known: KnownNames, sheets: Sequence[Sheet], noun: str) -> list[Sheet]:
    """Those on which most of the names are found."""
    counts = {sheet: len(set(known.places_on(sheet).values())) for sheet in sheets if not sheet.hidden}
    most = max(counts.values(), default=0)
    if most == 0:
        raise InputError(f"names none of the {noun}s, which are {listed(known.names)}")
    return [sheet for sheet, count in counts.items() if count == most]


def only_one(sheets: Sequence[Sheet]) -> Sheet:
    if len(sheets) > 1:
        titles = listed(repr(sheet.title) for sheet in sheets)
        raise InputError(f"the sheets {titles} could each hold the layout. Choose one, as in {sheets[0].address()}")
    return sheets[0]


def lists_of_names(sheets: Sequence[Sheet], known: KnownNames, files: Files) -> list[tuple[Records, Column]]:
    """The tables that have all their known names in one column, each with that column."""
    found = []
    for table in files.tables_in(sheets):
        records = as_records(table, files)
        columns = records.columns
        name = records.name_column(Role.NAME, known.names, first=bool(columns.with_role(Role.NAME)))
        if name is not None and len(columns.all) > 1 and any(map(known.find, columns.cells(name))):
            found.append((records, name))
    return found


def known_name(columns: Columns, row: int, column: Column, known: KnownNames, noun: str) -> str:
    place = columns.place(row, column)
    name = known.find(columns.cell(row, column))
    if name is None:
        raise InputError(f"{columns.sheet.where(place)}: {unknown(noun, columns.cell(row, column), known.names)}")
    columns.usage.use([place])
    return name


def read_layouts(floor: LocationInstance, sheets: Sequence[Sheet], files: Files) -> list[Layout]:
    """One layout, or one for each period if a list has a column of periods."""
    known = KnownNames(floor.departments)
    sheets = sheets_with(known, sheets, "department")
    lists = [_List(floor, records, name) for records, name in lists_of_names(sheets, known, files)]
    lists = [one for one in lists if one.of_location]
    lists = [one for one in lists if one.records.sheet.title == RESULT_SHEET] or lists
    if len(lists) > 1:
        places = listed(one.records.place for one in lists)
        raise InputError(f"there are layouts in {places}. Choose one, as in {lists[0].records.address}")
    if lists:
        layouts = lists[0].layouts()
        notice("read-layout", f"Read the layout from {sheets[0].file}: {lists[0].records.description()}.")
        return layouts
    return [_from_grid(floor, only_one(sheets), known, files)]


class _List:
    """A row for each department, which gives its location by name, by number, by row and column, or by x and y."""

    def __init__(self, floor: LocationInstance, records: Records, name: Column) -> None:
        self.floor = floor
        self.records = records
        self.columns = records.columns
        self.name = name
        self.departments = KnownNames(floor.departments)
        self.locations = KnownNames(floor.locations or ())
        self.of_location = self._location_columns()

    def _location_columns(self) -> list[Column]:
        columns = self.columns
        others = [column for column in columns.all if column != self.name]
        if columns.with_role(Role.LOCATION) and self.name.role is not Role.LOCATION:
            return [columns.best(Role.LOCATION, columns.with_role(Role.LOCATION))]
        for roles in ((Role.ROW, Role.COLUMN), (Role.X, Role.Y)):
            pair = [column for column in map(columns.one, roles) if column]
            if len(pair) == 2:
                return pair
        return self._unheaded_locations(others) if len(others) == 1 or columns.top is not None else []

    def _unheaded_locations(self, others: list[Column]) -> list[Column]:
        """One other column must hold locations, and no department may be missing from that of the names."""
        names = self._departments_in(self.name)
        found = [column for column in others if self._holds_locations(column)]
        is_grid = any(not self._departments_in(column) <= names for column in others)
        if len(found) != 1 or is_grid:
            return []
        if self._departments_in(found[0]) == set(self.floor.departments) and self.name.role is not Role.NAME:
            raise self.records.error("either column could be the departments. Head them 'department' and 'location'")
        return found

    def _departments_in(self, column: Column) -> set[str]:
        return set(filter(None, map(self.departments.find, self.columns.cells(column))))

    def _holds_locations(self, column: Column) -> bool:
        cells = self.columns.cells(column)
        return bool(cells) and all(self.locations.find(cell) or whole_number_in(cell) is not None for cell in cells)

    def layouts(self) -> list[Layout]:
        columns = self.columns
        columns.take(self.name, "department")
        rows = [row for row in entry_rows(columns, [self.name], []) if self._places_a_department(row)]
        layouts: dict[str | None, Layout] = {}
        for row, period, location in zip(rows, columns.periods(rows), self._locations(rows)):
            layout = layouts.setdefault(period, [None] * self.floor.location_count)
            if layout[location] is not None:
                name = self.floor.location_name(location)
                raise InputError(f"{self._where(row)}: location {name} already has {layout[location]}")
            layout[location] = known_name(columns, row, self.name, self.departments, "department")
        order = in_time_order([period for period in layouts if period is not None])
        return [layouts[period] for period in order] or [layouts.get(None, [None] * self.floor.location_count)]

    def _places_a_department(self, row: int) -> bool:
        cell = self.columns.cell(row, self.name)
        has_location = any(self.columns.cell(row, column) is not None for column in self.of_location)
        return has_location and (self.departments.find(cell) is not None or not is_vacant(cell))

    def _where(self, row: int) -> str:
        return self.columns.sheet.where(self.columns.place(row, self.of_location[0]))

    def _locations(self, rows: list[int]) -> list[int]:
        """Whole numbers count the locations, unless each of them is a location's name."""
        if len(self.of_location) == 2:
            return self._by_position(rows)
        names = self.columns.names(self.of_location[0], rows, "location")
        numbers = [whole_number_in(name) for name in names]
        known = [self.locations.find(name) for name in names]
        if None in known and None not in numbers:
            values: Sequence[int | str | None] = numbers
        else:
            values = [found or name for found, name in zip(known, names)]
        return [self.floor.location_index(value, self._where(row)) for row, value in zip(rows, values)]

    def _by_position(self, rows: list[int]) -> list[int]:
        first, second = self.of_location
        if first.role is Role.X:
            points = self.floor.coordinates
        elif self.floor.grid is not None:
            points = np.argwhere(np.ones(self.floor.grid)) + 1
        else:
            points = None
        if points is None:
            raise self.records.error(
                f"the floor has no {first.role} and {second.role}. Give each department's location"
            )
        given = zip(*(self.columns.numbers(column, rows, str(column.role)).values for column in (first, second)))
        found = []
        for row, point in zip(rows, given):
            matches = np.flatnonzero(np.isclose(points, point, rtol=1e-9, atol=0).all(axis=1))
            if len(matches) != 1:
                where = self._where(row)
                raise InputError(
                    f"{where}: no one location has {first.role} {point[0]:g} and {second.role} {point[1]:g}"
                )
            found.append(int(matches[0]))
        return found


def _from_grid(floor: LocationInstance, sheet: Sheet, known: KnownNames, files: Files) -> Layout:
    require_one_grid(sheet, known, files)
    usage = files.usage_of(sheet)
    labelled = _beside_their_locations(floor, usage, known)
    if labelled:
        notice("read-layout", f"Read the layout from {sheet.file}: each department beside its location.")
        return labelled
    span, names = read_grid(usage, known, "department")
    frame = _frame_of(floor, sheet, span)
    width = floor.grid[1] if floor.grid else len(frame.columns)
    layout: Layout = [None] * floor.location_count
    for (row, column), name in names.items():
        layout[(row - frame.top) * width + column - frame.left] = name
    notice("read-layout", f"Read the layout from {sheet.file}: a grid of names in {sheet.on_sheet(str(frame))}.")
    return layout


def _beside_their_locations(floor: LocationInstance, usage: CellUsage, known: KnownNames) -> Layout | None:
    """Where each name has that of its location on the same side of it. Along one line, a number will do."""
    sheet = usage.sheet
    names = known.places_on(sheet)
    span = Span.around(names)
    is_one_line = min(len(span.rows), len(span.columns)) == 1
    numbers = [str(number) for number in range(1, floor.location_count + 1)]
    locations = KnownNames(floor.locations or (numbers if is_one_line else ()))
    located_at = {place: name for place, name in locations.places_on(sheet).items() if place not in names}
    for down, across in ((-1, 0), (0, -1), (1, 0), (0, 1)):
        beside = {(row + down, column + across): name for (row, column), name in names.items()}
        occupants = {located_at[place]: name for place, name in beside.items() if place in located_at}
        if len(occupants) == len(names):
            usage.use([*names, *beside])
            return [occupants.get(location) for location in locations.names]
    if floor.locations and len(located_at) > 1:
        raise InputError("names locations, but not one beside each department. List each department with its location")
    return None


def require_one_grid(sheet: Sheet, known: KnownNames, files: Files) -> None:
    """Such as "before" and "after" on one sheet."""
    places: dict[Place, str] = known.places_on(sheet)
    if len(places) < 2 * len(known.names):
        return
    tables = [table for table in files.tables_in([sheet]) if sum(map(table.span.holds, places)) == len(known.names)]
    advice = tables[0].address if tables else f"{sheet.address()}{'!' if sheet.title else ''}B4:H10"
    raise InputError(f"has every name twice, so it is not clear where the layout is. Give its range, as in {advice}")


def _frame_of(floor: LocationInstance, sheet: Sheet, span: Span) -> Span:
    """The cells that stand for the whole floor, with any vacant ones at its edges."""
    for frame in filter(None, (span, sheet.extent)):
        if _is_shape_of(floor, len(frame.rows), len(frame.columns)):
            return frame
    height, width = len(span.rows), len(span.columns)
    if floor.grid is None:
        raise InputError(
            f"the names form {height} rows and {width} columns, but the floor's {floor.location_count} locations do "
            "not. List each department with its location"
        )
    rows, columns = floor.grid
    if height > rows or width > columns:
        raise InputError(
            f"the names form {height} rows and {width} columns, but the floor is a {rows} x {columns} grid. "
            f"If they show the floor, give --set grid={height}x{width}"
        )
    if span.bottom < rows and span.right < columns:
        return Span(0, 0, rows - 1, columns - 1)
    notice(
        "assumed-position",
        "The names cover only part of the floor, and are put in its top left. Type - in vacant cells to place them.",
    )
    return span


def _is_shape_of(floor: LocationInstance, height: int, width: int) -> bool:
    if floor.grid is not None:
        return (height, width) == tuple(floor.grid)
    if height * width != floor.location_count:
        return False
    if min(height, width) == 1:  # the locations in their order
        return True
    steps = floor.distances[0, [width, 1]]
    cells = np.argwhere(np.ones((height, width)))
    return floor.coordinates is None and np.allclose(np.abs(cells[:, None] - cells) @ steps, floor.distances)
