"""Records: a table with one row for each department, machine, part or location."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from floorproof.errors import listed
from floorproof.tables.cells import units
from floorproof.tables.cells.kinds import is_number, whole_number_in
from floorproof.tables.cells.meanings import meaning_of
from floorproof.tables.cells.numbers import read_numbers
from floorproof.tables.cells.words import Role
from floorproof.tables.detect.column_roles import Column
from floorproof.tables.io.sheets import key_of, places_of
from floorproof.tables.lists.columns import ColumnTable
from floorproof.tables.lists.entry_rows import entry_rows

# The roles of columns that could name a row, the likeliest first.
_NAMING = (Role.NAME, Role.LOCATION, Role.PART, None, Role.INDEX)


class Amounts(NamedTuple):
    labels: list[str] | None  # None if they come in order, without names
    values: list[float]
    unit: str | None


class Points(NamedTuple):
    labels: list[str] | None
    coordinates: list[list[float]]


class Records(ColumnTable):
    form = "a table with one row for each name"

    @cached_property
    def topic(self) -> Role | None:
        if self.has(Role.X) and self.has(Role.Y) and self.has(Role.LOCATION) and not self.has(Role.NAME, strong=True):
            return Role.LOCATION
        captions = [meaning for meaning in map(meaning_of, self.captions) if meaning.is_plain]
        return next((one.role for one in captions if one.role in (Role.LOCATION, Role.LENGTH) and one.is_strong), None)

    def has(self, role: Role, strong: bool = False) -> bool:
        return any(column.is_strong or not strong for column in self.columns.with_role(role))

    def name_column(
        self, role: Role, known: Sequence[str] = (), but: Sequence[Column] = (), first: bool = False
    ) -> Column | None:
        """Choose the column that has most of the `known` names, or else the likeliest by its heading and cells.

        With `first`, a column that is headed with the role is preferred to any other.
        """
        columns = self.columns
        keys = set(map(key_of, known))
        order = (role, *_NAMING)

        def likeliness(column: Column) -> tuple[bool, bool, int, bool, int, int]:
            matches = len(keys.intersection(columns.keys(column)))
            has_words = not columns.has_numbers(column)
            rank = order.index(column.role) if column.role in order else len(order)
            return column.is_chosen, first and column.role is role, matches, has_words, -rank, column.confidence

        naming = [column for column in columns.all if column.role in order or column == columns.all[0]]
        return max((one for one in naming if one not in but and columns.cells(one)), key=likeliness, default=None)

    def amounts(self, role: Role, known: Sequence[str]) -> Amounts:
        """Read a number for each name, from the column with this role or from the only one that could have it."""
        bare = self.bare_numbers(len(known))
        if bare:
            return bare
        columns = self.columns
        headed = [column for column in columns.with_role(role) if columns.cells(column)]
        last_numbers = [column for column in columns.all[-1:] if columns.has_numbers(column)]
        name = self.name_column(Role.NAME, known, but=headed or last_numbers)
        column = columns.best(role, headed) if headed else self._only_numbers(role, name)
        rows = entry_rows(columns, [name] if name else [], [column])
        measured = columns.numbers(column, rows, str(role))
        return Amounts(self.distinct_names(name, rows) if name else None, *measured)

    def _only_numbers(self, role: Role, name: Column | None) -> Column:
        columns = self.columns
        found = [one for one in columns.all if one != name and one.role is not Role.INDEX and columns.has_numbers(one)]
        found = [column for column in found if not columns.is_index(column)] or found
        if not found:
            raise self.error(f"expected a name and a {role} in each row")
        if len(found) > 1:
            raise columns.ambiguity(role, found)
        return found[0]

    def distinct_names(self, column: Column, rows: Sequence[int]) -> list[str]:
        self.columns.take(column, "name")
        return self.usage.distinct_names(self.columns.place(row, column) for row in rows)

    def bare_numbers(self, count: int) -> Amounts | None:
        """Read a single row or column of numbers, which may begin with their count. Return None for any other."""
        lines = list(self.block.lines.values())
        places = places_of(self.block.lines)
        begins_with_count = len(places) == count + 1 and whole_number_in(self.sheet.cells[places[0]]) == count
        is_one_line = len(lines) == 1 or all(len(line) == 1 for line in lines)
        is_count_and_line = len(lines) == 2 and len(lines[0]) == 1
        if not (is_one_line or is_count_and_line) or not all(is_number(self.sheet.cells[place]) for place in places):
            return None
        if begins_with_count or not is_one_line:
            self.usage.skip("the count", places[:1])
            if whole_number_in(self.sheet.cells[places[0]]) != len(places) - 1:
                raise self.sheet.error(places[0], f"is not the count of the {len(places) - 1} numbers below")
            places = places[1:]
        if len(places) == 2 and count == 1:
            return None  # a name and its number
        self.form = "a line of numbers"
        unit = next(filter(None, map(units.unit_in, self.block.captions[:1])), None)
        return Amounts(None, *read_numbers(self.usage, places, stated_units=[unit] * len(places)))

    def points(self) -> Points:
        """Read each location's x and y, or its row and column."""
        columns = self.columns
        has_x_and_y = self.has(Role.X) and self.has(Role.Y)
        is_by_row = not has_x_and_y and self.has(Role.ROW) and self.has(Role.COLUMN)
        if has_x_and_y or is_by_row:
            roles = (Role.COLUMN, Role.ROW) if is_by_row else (Role.X, Role.Y)
            across, up = (columns.best(role, columns.with_role(role)) for role in roles)
        else:
            across, up = self._unnamed_axes()
        name = self.name_column(Role.LOCATION, but=[across, up])
        rows = entry_rows(columns, [name] if name else [], [across, up])
        x = columns.numbers(across, rows, "x")
        y = columns.numbers(up, rows, "y")
        factor = units.conversion(y.unit, x.unit) if x.unit and y.unit else 1.0
        if factor is None:
            raise self.error(f"x is in {x.unit}, but y is in {y.unit}. Write both in one unit")
        if factor != 1:
            self.usage.add_notice("converted-units", f"y is converted from {y.unit} to {x.unit}.")
        direction = -1 if is_by_row else 1  # rows are counted downwards
        upwards = [direction * units.converted(value, factor) + 0.0 for value in y.values]
        coordinates = [list(point) for point in zip(x.values, upwards)]
        return Points(self.distinct_names(name, rows) if name else None, coordinates)

    def _unnamed_axes(self) -> list[Column]:
        columns = self.columns
        numeric = [column for column in columns.all if columns.has_numbers(column)]
        unnamed = [column for column in numeric if column.role in (None, Role.X, Role.Y)]
        if len(unnamed) == 2 or len(unnamed) == 3 == len(columns.all):  # of three, the first holds the names
            return unnamed[-2:]
        if len(numeric) < 2:
            found = listed(map(columns.title, columns.all))
            raise self.error(f"expected a name, x and y for each location. Found {found}")
        x, y = map(columns.reference, numeric[-2:])
        raise self.error(f"it is not clear which columns are the coordinates. Say so, as in --columns x={x},y={y}")
