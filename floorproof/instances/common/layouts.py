"""Reading a layout that a user has typed: a grid of names, or a list of department and location."""

import re
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from floorproof.errors import InputError, listed, notice, unknown
from floorproof.instances.common.layout_sentences import read_sentences
from floorproof.instances.common.matching import as_records
from floorproof.problems.common.locations import LocationInstance
from floorproof.tables.cells.kinds import is_number, whole_number_in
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

RESULT_SHEET = "Placement"  # the sheet of a result's workbook that has the whole solution

Layout: TypeAlias = list[str | None]  # each location's department


def sheets_with(known: KnownNames, sheets: Sequence[Sheet], noun: str) -> list[Sheet]:
    """Return the visible sheets that have the most of the known names."""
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
    """Find the tables with a column of known names, and return each with that column."""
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


def read_layouts(instance: LocationInstance, sheets: Sequence[Sheet], files: Files) -> list[Layout]:
    """Read one layout, or one for each period if a list has a column of periods."""
    if len(sheets) == 1 and (layout := read_sentences(instance, files.usage_of(sheets[0]))):
        return [layout]
    known = KnownNames(instance.departments)
    sheets = sheets_with(known, sheets, "department")
    lists = [_List(instance, records, name) for records, name in lists_of_names(sheets, known, files)]
    lists = [one for one in lists if one.of_location]
    lists = [one for one in lists if one.records.sheet.title == RESULT_SHEET] or lists
    if len(lists) > 1:
        places = listed(one.records.place for one in lists)
        raise InputError(f"there are layouts in {places}. Choose one, as in {lists[0].records.address}")
    if lists:
        layouts = lists[0].layouts()
        notice("read-layout", f"Read the layout from {sheets[0].file}: {lists[0].records.description()}.")
        return layouts
    return [_from_grid(instance, only_one(sheets), known, files)]


class _List:
    """A table with a row for each department, which locates it by name, number, row and column, or x and y."""

    def __init__(self, instance: LocationInstance, records: Records, name: Column) -> None:
        self.instance = instance
        self.records = records
        self.columns = records.columns
        self.name = name
        self.departments = KnownNames(instance.departments)
        self.locations = KnownNames(instance.locations or ())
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
        """Find the one column that holds locations. There is none if the table is a grid of names."""
        names = self._departments_in(self.name)
        found = [column for column in others if self._holds_locations(column)]
        is_grid = any(not self._departments_in(column) <= names for column in others)
        if len(found) != 1 or is_grid:
            return []
        if self._departments_in(found[0]) == set(self.instance.departments) and self.name.role is not Role.NAME:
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
            layout = layouts.setdefault(period, [None] * self.instance.location_count)
            if layout[location] is not None:
                name = self.instance.location_name(location)
                raise InputError(f"{self._where(row)}: location {name} already has {layout[location]}")
            layout[location] = known_name(columns, row, self.name, self.departments, "department")
        order = in_time_order([period for period in layouts if period is not None])
        return [layouts[period] for period in order] or [layouts.get(None, [None] * self.instance.location_count)]

    def _places_a_department(self, row: int) -> bool:
        cell = self.columns.cell(row, self.name)
        has_location = any(self.columns.cell(row, column) is not None for column in self.of_location)
        return has_location and (self.departments.find(cell) is not None or not is_vacant(cell))

    def _where(self, row: int) -> str:
        return self.columns.sheet.where(self.columns.place(row, self.of_location[0]))

    def _locations(self, rows: list[int]) -> list[int]:
        """Return each row's location index. Whole numbers are positions, unless all are names of locations."""
        if len(self.of_location) == 2:
            return self._by_position(rows)
        names = self.columns.names(self.of_location[0], rows, "location")
        numbers = [whole_number_in(name) for name in names]
        known = [self.locations.find(name) for name in names]
        if None in known and None not in numbers:
            values: Sequence[int | str | None] = numbers
        else:
            values = [found or name for found, name in zip(known, names)]
        return [self.instance.location_index(value, self._where(row)) for row, value in zip(rows, values)]

    def _by_position(self, rows: list[int]) -> list[int]:
        first, second = self.of_location
        points = None
        if first.role is Role.X:
            points = self.instance.coordinates
        elif self.instance.grid is not None:
            points = np.argwhere(np.ones(self.instance.grid)) + 1
        if points is None:
            axes = f"{first.role} and {second.role}"
            raise self.records.error(f"the floor has no {axes}. Give each department's location")
        given = zip(*(self.columns.numbers(column, rows, str(column.role)).values for column in (first, second)))
        found = []
        for row, point in zip(rows, given):
            matches = np.flatnonzero(np.isclose(points, point, rtol=1e-9, atol=0).all(axis=1))
            if len(matches) != 1:
                position = f"{first.role} {point[0]:g} and {second.role} {point[1]:g}"
                raise InputError(f"{self._where(row)}: no one location has {position}")
            found.append(int(matches[0]))
        return found


def _from_grid(instance: LocationInstance, sheet: Sheet, known: KnownNames, files: Files) -> Layout:
    require_one_grid(sheet, known, files)
    usage = files.usage_of(sheet)
    labelled = _beside_their_locations(instance, usage, known)
    if labelled:
        notice("read-layout", f"Read the layout from {sheet.file}: each department beside its location.")
        return labelled
    span, names = read_grid(usage, known, "department")
    _require_no_numbering(sheet, span)
    frame = _frame_of(instance, sheet, span)
    width = instance.grid[1] if instance.grid else len(frame.columns)
    layout: Layout = [None] * instance.location_count
    for (row, column), name in names.items():
        layout[(row - frame.top) * width + column - frame.left] = name
    notice("read-layout", f"Read the layout from {sheet.file}: a grid of names in {sheet.on_sheet(str(frame))}.")
    return layout


def _require_no_numbering(sheet: Sheet, span: Span) -> None:
    """Refuse a column of numbers with other numbers in each row, as in "x[1] = 3". Either could be the department."""
    if len(span.columns) > 1 or not all(is_number(cell) for place, cell in sheet.cells.items() if span.holds(place)):
        return
    beside = {row for (row, column), cell in sheet.cells.items() if column != span.left and re.search(r"\d", str(cell))}
    if len(span.rows) > 1 and beside.issuperset(span.rows):
        raise InputError(
            f"{sheet.on_sheet(str(span))}: these numbers could be departments or locations. "
            "Write two columns, headed 'department' and 'location'"
        )


def _beside_their_locations(instance: LocationInstance, usage: CellUsage, known: KnownNames) -> Layout | None:
    """Read a layout in which each department is written next to its location, always on the same side."""
    sheet = usage.sheet
    names = known.places_on(sheet)
    span = Span.around(names)
    is_one_line = min(len(span.rows), len(span.columns)) == 1
    numbers = [str(number) for number in range(1, instance.location_count + 1)]
    locations = KnownNames(instance.locations or (numbers if is_one_line else ()))
    located_at = {place: name for place, name in locations.places_on(sheet).items() if place not in names}
    for down, across in ((-1, 0), (0, -1), (1, 0), (0, 1)):
        beside = {(row + down, column + across): name for (row, column), name in names.items()}
        occupants = {located_at[place]: name for place, name in beside.items() if place in located_at}
        if len(occupants) == len(names):
            usage.use([*names, *beside])
            return [occupants.get(location) for location in locations.names]
    if instance.locations and len(located_at) > 1:
        raise InputError("names locations, but not one beside each department. List each department with its location")
    return None


def require_one_grid(sheet: Sheet, known: KnownNames, files: Files) -> None:
    """Refuse a sheet that has every name twice, such as one with "before" and "after"."""
    places: dict[Place, str] = known.places_on(sheet)
    if len(places) < 2 * len(known.names):
        return
    tables = [table for table in files.tables_in([sheet]) if sum(map(table.span.holds, places)) == len(known.names)]
    advice = tables[0].address if tables else f"{sheet.address()}{'!' if sheet.title else ''}B4:H10"
    raise InputError(f"has every name twice, so it is not clear where the layout is. Give its range, as in {advice}")


def _frame_of(instance: LocationInstance, sheet: Sheet, span: Span) -> Span:
    """Return the range of cells that stands for all locations, including vacant ones at the edges."""
    for frame in filter(None, (span, sheet.extent)):
        if _is_shape_of(instance, len(frame.rows), len(frame.columns)):
            return frame
    height, width = len(span.rows), len(span.columns)
    if instance.grid is None:
        raise InputError(
            f"the names form {height} rows and {width} columns, but the floor's {instance.location_count} locations do "
            "not. List each department with its location"
        )
    rows, columns = instance.grid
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


def _is_shape_of(instance: LocationInstance, height: int, width: int) -> bool:
    if instance.grid is not None:
        return (height, width) == tuple(instance.grid)
    if height * width != instance.location_count:
        return False
    if min(height, width) == 1:  # the locations in their order
        return True
    steps = instance.distances[0, [width, 1]]
    cells = np.argwhere(np.ones((height, width)))
    return instance.coordinates is None and np.allclose(np.abs(cells[:, None] - cells) @ steps, instance.distances)
