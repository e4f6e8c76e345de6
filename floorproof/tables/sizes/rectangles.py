"""A table with a rectangle in each row: its area or its sides, and perhaps its shape limits and its position."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from itertools import repeat
from typing import NamedTuple, TypeAlias

from floorproof.errors import InputError, figure, listed, notice, quoted, unknown
from floorproof.tables.cells.words import Role, is_total, words_of
from floorproof.tables.charts.name_grids import KnownNames
from floorproof.tables.detect.column_roles import Column
from floorproof.tables.detect.totals import is_sum_of
from floorproof.tables.io.dialect import NO_COLUMN
from floorproof.tables.io.sheets import MAX_NAMES, Cell, label_of
from floorproof.tables.lists.entry_rows import entry_rows
from floorproof.tables.lists.records import Records
from floorproof.tables.sizes import size_cells
from floorproof.tables.sizes.quantities import Quantity, QuantityReader
from floorproof.tables.sizes.rule_columns import CLEARANCE, OF_ZONES, YES_OR_NO, rule_column
from floorproof.tables.sizes.size_cells import TwoNumbers, is_blank, is_size, point_in, sides_in, spelt_out
from floorproof.tables.sizes.size_columns import SizeColumns
from floorproof.vocabulary import Raw

Point: TypeAlias = tuple[float, float]


class Rectangle(NamedTuple):
    """One row of a table of sizes. Whatever the row leaves blank is None."""

    name: str | None  # None if the table has no names
    where: str
    area: float | None = None
    sides: Point | None = None
    position: Point | None = None
    is_by_center: bool = False  # or else the position is of the lower left corner
    max_aspect: float | None = None  # infinite if the row says that there is no limit
    min_side: float | None = None
    rotate: bool | None = None
    is_fixed: bool | None = None  # None if only its position can tell
    rules: Mapping[str, Raw] = {}  # by a department's keys
    areas: Sequence[Raw] = ()  # for each period, if they differ. Then `area` is the greatest.

    def corner(self, sides: Point) -> Point:
        assert self.position is not None
        x, y = self.position
        return (x - sides[0] / 2, y - sides[1] / 2) if self.is_by_center else (x, y)


def _with_later_areas(row: Rectangle, later: Sequence[float | None]) -> Rectangle:
    areas = [row.area, *later]
    if len(set(areas)) == 1:
        return row
    if not all(areas):
        raise InputError(f"{row.where}: this row has an area in only some periods. Give one for each")
    return row._replace(area=max(filter(None, areas)), areas=areas)


def _key_of(role: Role) -> str:
    return "clearance" if role is CLEARANCE else role


class Rectangles:
    """Reads a table of sizes. Call `read_sizes` or `read_places`, choose a unit for `quantities`, then call `rows`."""

    def __init__(self, records: Records, known: KnownNames) -> None:
        self.records = records
        self.columns = records.columns
        self.sizes = SizeColumns(self.columns, known.names)
        self._reader = QuantityReader(self.sizes)
        self._known = known
        self.name = records.name_column(Role.NAME, known.names, but=self._not_names())
        self.row_numbers: list[int] = []
        self._total_rows: list[int] = []
        self._quantities: list[tuple[Role, Quantity]] = []
        self._later_areas: list[Quantity] = []  # of the periods after the first
        self._aspects: dict[int, float] = {}
        self._truths: dict[Role, dict[int, bool]] = {}
        self._rules: dict[Role, Mapping[int, Raw]] = {}
        self._is_by_center = False

    def _not_names(self) -> list[Column]:
        """Return the columns that cannot hold the names. Without headings of sizes, that is the last one."""
        if self.sizes.has_sizes or self.sizes.has_positions:
            return self.sizes.known
        return [column for column in self.columns.all[-1:] if self.columns.has_numbers(column)]

    @property
    def quantities(self) -> list[Quantity]:
        return [*(quantity for _, quantity in self._quantities), *self._later_areas]

    def read_sizes(self, periods: Sequence[str] = ()) -> None:
        """Read the table as the departments' sizes, with any positions, shape limits and yes-or-no columns.

        Each of the `periods` may have its own column of areas.
        """
        of_periods = self.sizes.areas_in(periods)
        of_areas = of_periods[0] if of_periods else self.sizes.one(Role.AREA)
        of_sizes = list(filter(None, (of_areas, self.sizes.one(Role.SIDES))))
        of_sides = self.sizes.sides()
        if not (of_sizes or of_sides):
            of_sizes = [self._unheaded_sizes()]
        self._find_rows([*of_sizes, *(of_sides or ())])
        for column in of_sizes:
            self._read_sizes_in(column, takes_areas=column == of_sizes[0])
        for column in of_periods[1:]:
            self._later_areas.append(self._reader.read(column, self._take(column, "area"), is_area=True))
        self._read_sides()
        self._read_positions()
        self._read_limits()
        self._read_truths(Role.ROTATE)
        if self.columns.usage.dialect.columns.get(Role.X) != NO_COLUMN:
            self._read_truths(Role.FIXED)

    def read_rules(self, zones: KnownNames) -> None:
        """Read the departments' rules, after `read_sizes`. Columns of zones count only if there are zones."""
        roles = (CLEARANCE, *YES_OR_NO, *(OF_ZONES if zones.names else ()))
        found = {role: column for role in roles if (column := rule_column(self.columns, role)) and column != self.name}
        for role, column in found.items():
            cells = self._take(column, _key_of(role))
            if role is CLEARANCE:
                self._add(role, column, cells)
            elif role in YES_OR_NO:
                self._rules[role] = {row: self._truth(row, column, cell, role) for row, cell in cells.items()}
            else:
                self._rules[role] = {row: self._zones(row, column, cell, zones) for row, cell in cells.items()}
        if found:
            titles = listed(map(self.columns.title, found.values()))
            advice = f"To leave one out, give --columns {_key_of(next(iter(found)))}={NO_COLUMN}"
            notice("used-rules", f"These columns are rules: {titles}. {advice}")

    def read_move_costs(self) -> None:
        """Read any column of them, after `read_sizes`."""
        columns = self.columns
        headed = [column for column in columns.with_role(Role.MOVE_COST) if columns.cells(column)]
        if headed:
            column = columns.best(Role.MOVE_COST, headed)
            rows = list(self._take(column, Role.MOVE_COST))
            self._rules[Role.MOVE_COST] = dict(zip(rows, columns.numbers(column, rows, Role.MOVE_COST).values))

    def _truth(self, row: int, column: Column, cell: Cell, role: Role) -> bool:
        may_be_ticked = role in (Role.FIXED, *YES_OR_NO)
        truth = True if may_be_ticked and size_cells.is_tick(cell) else size_cells.truth_in(cell)
        if truth is None:
            raise self.columns.error(row, column, f"expected yes or no for {role}, found {quoted(cell)}")
        return truth

    def _zones(self, row: int, column: Column, cell: Cell, zones: KnownNames) -> list[str]:
        """Read a zone's name, or several with commas or semicolons between them."""
        found = []
        for word in [label_of(cell)] if zones.find(cell) else re.split(r"[,;]| or ", label_of(cell)):
            name = zones.find(word.strip())
            if name is None:
                raise self.columns.error(row, column, str(unknown("zone", word.strip(), zones.names)))
            found.append(name)
        return list(dict.fromkeys(found))

    def read_places(self) -> None:
        """Read the table as a layout, which has only positions and sides."""
        self._find_rows([])
        in_one_cell = self.sizes.one(Role.SIDES)
        if in_one_cell and any(map(sides_in, self.columns.cells(in_one_cell))):
            self._read_sizes_in(in_one_cell, takes_areas=False)
        self._read_sides()
        self._read_positions()

    def _unheaded_sizes(self) -> Column:
        columns = self.columns
        others = [column for column in columns.all if column != self.name]
        with_sides = [column for column in others if any(map(sides_in, columns.cells(column)))]
        if len(with_sides) == 1:
            return with_sides[0]._replace(role=Role.AREA)
        # A column may be headed as sizes but hold mostly text. Reading it then reports the first bad cell.
        headed = [column for column in self.sizes.headed_as_sizes() if column.number in {one.number for one in others}]
        for column in headed:
            if any(map(is_size, columns.cells(column))):
                return column
        numeric = [column for column in others if columns.has_numbers(column) and not columns.is_index(column)]
        unknown = [column for column in numeric if column.role is None and column not in self.sizes.known]
        if len(unknown) == 1 and (len(numeric) == 1 or self.sizes.known):
            return unknown[0]._replace(role=Role.AREA)
        if headed and not numeric:
            return headed[0]
        advice = ""
        if numeric:
            advice = f". Say which holds what, as in --columns area={columns.reference(numeric[0])}"
        if len(numeric) > 1:
            advice += f" or {self.sizes.flag_for_sides(*numeric[:2])}"
        found = f"Found {listed(map(columns.title, columns.all))}{advice}"
        raise self.records.error(f"expected a column of areas, or one of widths and one of lengths. {found}")

    def _find_rows(self, of_sizes: Sequence[Column]) -> None:
        """Sort the rows into data and totals. A row called Total is a total, unless a department has that name."""
        columns = self.columns
        if len(columns.rows) > MAX_NAMES:
            raise self.records.error(f"has {len(columns.rows):,} rows, over the limit of {MAX_NAMES:,}")
        of_points = [*(self.sizes.position() or ()), *filter(None, [self.sizes.one(Role.AT)])]
        entries = set(entry_rows(columns, [self.name] if self.name else [], [*of_sizes, *of_points]))
        for row in columns.rows:
            name = columns.cell(row, self.name) if self.name else None
            has_position = not all(is_blank(columns.cell(row, column)) for column in of_points)
            has_size = not all(is_blank(columns.cell(row, column)) for column in of_sizes)
            if self._known.find(name):
                self.row_numbers.append(row)
            elif any(map(is_total, words_of(name or ""))):
                self._total_rows.append(row)
                columns.usage.skip("totals", (columns.place(row, column) for column in columns.all))
            elif has_position or (has_size and row in entries):
                self.row_numbers.append(row)

    def _take(self, column: Column, what: str) -> dict[int, Cell]:
        """Mark a column as used, and return its cells that are not blank."""
        columns = self.columns
        columns.take(next(own for own in columns.all if own.number == column.number), what, self.row_numbers)
        cells = {row: columns.cell(row, column) for row in self.row_numbers}
        return {row: spelt_out(cell) for row, cell in cells.items() if not is_blank(cell)}

    def _add(self, role: Role, column: Column, cells: dict[int, Cell]) -> None:
        """Read and keep a column of numbers. A size of 0 counts as blank, since formulas give it for empty rows."""
        quantity = self._reader.read(column, cells, is_area=role is Role.AREA)
        if role not in (Role.X, Role.Y):
            for row, value in quantity.values.items():
                if value < 0:
                    words = f"the {_key_of(role)} must be greater than 0, found {quoted(cells[row])}"
                    raise self.columns.error(row, column, words)
            quantity = quantity._replace(values={row: value for row, value in quantity.values.items() if value})
        self._quantities.append((role, quantity))

    def _add_two(
        self, roles: Sequence[Role], column: Column, cells: dict[int, Cell], split: Callable[[Cell], TwoNumbers | None]
    ) -> None:
        pairs = {}
        for row, cell in cells.items():
            numbers = split(cell)
            if numbers is None:
                raise self.columns.error(row, column, f"expected both {' and '.join(roles)}, found {quoted(cell)}")
            pairs[row] = numbers
        for half, role in enumerate(roles):
            self._add(role, column, {row: pair[half] for row, pair in pairs.items()})

    def _read_sizes_in(self, column: Column, takes_areas: bool) -> None:
        """Read a column in which each cell has an area, or both sides as in 12 x 8."""
        has_sides = any(map(sides_in, self.columns.cells(column)))
        if not (has_sides or takes_areas):
            return
        has_areas = takes_areas and not all(map(sides_in, self.columns.cells(column)))
        held = [word for word, is_held in (("area", has_areas), ("sides", has_sides)) if is_held]
        cells = self._take(column, " or ".join(held) or "area")
        areas = {row: cell for row, cell in cells.items() if takes_areas and not sides_in(cell)}
        if areas and column.role is Role.SIDES:
            row = next(iter(areas))
            if self._reader.is_in_lengths(row, column):  # under "Size (m)", one number could be a side
                advice = f"If it is an area, give --columns area={self.columns.reference(column)}"
                words = f"expected two sides, as in 12 x 8, but found one number. {advice}"
                raise self.columns.error(row, column, words)
        self._add(Role.AREA, column, areas)
        self._check_totals(column, list(areas))
        heading = self.sizes.heading_of(column)
        roles = (Role.HEIGHT, Role.WIDTH) if heading and heading.is_y_first else (Role.WIDTH, Role.HEIGHT)
        self._add_two(roles, column, {row: cell for row, cell in cells.items() if row not in areas}, sides_in)

    def _check_totals(self, column: Column, rows: list[int]) -> None:
        """Give a notice if a total is neither of all areas nor of its section. It may count aisles, so go on."""
        columns = self.columns
        numbers = columns.peek(column, (*rows, *self._total_rows))
        areas = {row: numbers[row] for row in rows if row in numbers}
        if not areas:
            return
        ends = [-math.inf, *self._total_rows, math.inf]
        for before, total, after in zip(ends, self._total_rows, ends[2:]):
            stated = numbers.get(total)
            spans = (-math.inf, math.inf), (-math.inf, total), (before, total), (total, after)
            sections = [[area for row, area in areas.items() if low < row < high] for low, high in spans]
            if stated and not any(is_sum_of(stated, section) for section in sections):
                where = columns.sheet.where(columns.place(total, column))
                claim = f"The total in {where} is {figure(stated)}"
                truth = f"the areas in its column add up to {figure(sum(areas.values()))}"
                columns.usage.add_notice("wrong-total", f"{claim}, but {truth}. Only they count. Is a row missing?")

    def _read_sides(self) -> None:
        for role, column in zip((Role.WIDTH, Role.HEIGHT), self.sizes.sides() or ()):
            self._add(role, column, self._take(column, "the side along " + ("x" if role is Role.WIDTH else "y")))

    def _read_positions(self) -> None:
        axes = self.sizes.position()
        in_one_cell = None if axes else self.sizes.one(Role.AT)
        if self.columns.usage.dialect.columns.get(Role.X) == NO_COLUMN:
            return
        headings = [self.sizes.heading_of(column) for column in axes or filter(None, [in_one_cell])]
        self._is_by_center = any(heading and heading.is_of_centers for heading in headings)
        point = "centre" if self._is_by_center else "lower left corner"
        for role, column in zip((Role.X, Role.Y), axes or ()):
            self._add(role, column, self._take(column, f"the {point}'s {role}"))
        if in_one_cell:
            self._add_two((Role.X, Role.Y), in_one_cell, self._take(in_one_cell, f"the {point}"), point_in)

    def _read_limits(self) -> None:
        for role in (Role.MAX_ASPECT, Role.MIN_SIDE):
            column = self.sizes.one(role)
            if column is None:
                continue
            unlimited = [row for row in self.row_numbers if size_cells.says_no_limit(self.columns.cell(row, column))]
            cells = {row: cell for row, cell in self._take(column, role).items() if row not in unlimited}
            self._aspects = dict.fromkeys(unlimited, math.inf) | self._aspects
            if role is Role.MIN_SIDE:
                self._add(role, column, cells)
            else:
                self._read_aspects(column, cells)

    def _read_aspects(self, column: Column, cells: dict[int, Cell]) -> None:
        numbers = {row: size_cells.ratio_as_number(cell) for row, cell in cells.items()}
        aspects, unit = self._reader.numbers(column, numbers)
        for row, aspect in zip(cells, aspects):
            if aspect < 1 or unit:
                words = "max_aspect is the longer side over the shorter, so it is a number of at least 1"
                raise self.columns.error(row, column, f"{words}. Found {quoted(cells[row])}. For no limit, write none")
            self._aspects[row] = aspect

    def _read_truths(self, role: Role) -> None:
        """Read a yes-or-no column. Under fixed, a blank means no. Under movable or rotate, it says nothing."""
        column = self.sizes.one(role)
        if column is None:
            return
        heading = self.sizes.heading_of(column)
        is_negated = heading is not None and heading.is_negated
        truths = dict.fromkeys(self.row_numbers, False) if role is Role.FIXED and not is_negated else {}
        for row, cell in self._take(column, role).items():
            truths[row] = self._truth(row, column, cell, role) != is_negated
        if role is Role.ROTATE and 0 < len(truths) < len(self.row_numbers) and all(truths.values()):
            message = f"A blank under {self.columns.title(column)} means yes too. Write no to forbid it."
            self.columns.usage.add_notice("blank-means-yes", message)
        self._truths[role] = truths

    def rows(self, unit: str | None) -> list[Rectangle]:
        """Return the rectangles, with their lengths in this unit."""
        values: dict[Role, dict[int, float]] = {}
        for role, quantity in self._quantities:
            for row, value in quantity.in_unit(unit).items():
                if values.setdefault(role, {}).setdefault(row, value) != value:
                    raise InputError(f"{self._where(row)}: has two different numbers for the {role}. Keep one")
        names = self.columns.names(self.name, self.row_numbers, "name") if self.name else repeat(None)
        later = [quantity.in_unit(unit) for quantity in self._later_areas]
        return [
            _with_later_areas(self._rectangle(row, name, values), [areas.get(row) for areas in later])
            for row, name in zip(self.row_numbers, names)
        ]

    def _where(self, row: int) -> str:
        return self.columns.sheet.where(self.columns.place(row, self.name or self.columns.all[0]))

    def _rectangle(self, row: int, name: str | None, values: dict[Role, dict[int, float]]) -> Rectangle:
        of_row = {role: by_row[row] for role, by_row in values.items() if row in by_row}
        rules = {str(role): by_row[row] for role, by_row in self._rules.items() if row in by_row}
        return Rectangle(
            name=name,
            where=self._where(row),
            area=of_row.get(Role.AREA),
            sides=self._both(row, of_row, Role.WIDTH, Role.HEIGHT),
            position=self._both(row, of_row, Role.X, Role.Y),
            is_by_center=self._is_by_center,
            max_aspect=self._aspects.get(row),
            min_side=of_row.get(Role.MIN_SIDE),
            rotate=self._truths.get(Role.ROTATE, {}).get(row),
            is_fixed=self._truths.get(Role.FIXED, {}).get(row),
            rules=rules | {"clearance": of_row.get(CLEARANCE)},
        )

    def _both(self, row: int, of_row: dict[Role, float], first: Role, second: Role) -> Point | None:
        if (first in of_row) != (second in of_row):
            half = "one of its two sides" if first is Role.WIDTH else "one of x and y"
            raise InputError(f"{self._where(row)}: this row has only {half}. Give both, or neither")
        return (of_row[first], of_row[second]) if first in of_row else None
