"""The lengths and areas in a table's columns, and bringing them all to one unit."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from floorproof.errors import InputError, listed, notice
from floorproof.tables.cells import units
from floorproof.tables.cells.kinds import numeral_in
from floorproof.tables.cells.numbers import Measured, read_numbers
from floorproof.tables.cells.usage import CellUsage
from floorproof.tables.cells.words import Role, spaced
from floorproof.tables.detect.column_roles import Column
from floorproof.tables.io.sheets import Cell
from floorproof.tables.sizes.size_cells import is_blank
from floorproof.tables.sizes.size_columns import SizeColumns

_MULTIPLE = re.compile(r"00|thousand|hundred", re.IGNORECASE)  # as in "1000 sq ft"


class Quantity(NamedTuple):
    """The lengths or the areas in some rows of one column."""

    title: str
    values: dict[int, float]  # by row
    unit: str | None
    is_area: bool = False

    def in_unit(self, of_lengths: str | None) -> dict[int, float]:
        wanted = units.square_of(of_lengths) if self.is_area else of_lengths
        factor = units.conversion(self.unit, wanted) if self.unit and wanted else None
        return {row: units.converted(value, factor or 1) for row, value in self.values.items()}


def common_unit(quantities: Sequence[Quantity]) -> str | None:
    """Choose one unit of length for all quantities. Those without a unit take it only if the others agree."""
    non_zero = [quantity for quantity in quantities if any(quantity.values.values())]
    stated = list(dict.fromkeys(filter(None, (units.side_of(quantity.unit) for quantity in non_zero))))
    if not stated:
        return None
    unit = units.leading_unit(stated)
    without = listed(dict.fromkeys(quantity.title for quantity in non_zero if quantity.unit is None))
    others = [quantity for quantity in non_zero if quantity.unit not in (None, unit, units.square_of(unit))]
    in_words = listed(dict.fromkeys(f"{quantity.title} is in {quantity.unit}" for quantity in others))
    if without and len(stated) > 1:
        raise InputError(f"no unit is given for {without}, and the others differ: {in_words}, not {unit}. Add its unit")
    if others:
        result = f"all lengths are in {unit} and all areas in {unit}2"
        notice("converted-units", f"{in_words}. That is converted, so that {result}.")
    if without:
        notice("assumed-unit", f"No unit is given for {without}, so that of the other columns is taken: {unit}.")
    return unit


class QuantityReader:
    """Reads lengths and areas. A unit comes from the cell, the heading, a column of units or the title."""

    def __init__(self, sizes: SizeColumns) -> None:
        self.sizes = sizes
        self.columns = sizes.columns
        candidates = self.columns.with_role(Role.UNIT)
        self.of_units = next((one for one in candidates if any(map(_unit_named, self.columns.cells(one)))), None)

    def read(self, column: Column, cells: Mapping[int, Cell], is_area: bool = False) -> Quantity:
        """Read a column's numbers. `cells` has each row's cell, or the part of it that is meant."""
        for row, cell in cells.items():
            self._require_its_kind(row, column, cell, is_area)
        of_its_kind = units.square_of if is_area else units.side_of
        measured = self.numbers(column, cells, [of_its_kind(self._stated_unit(row, column)) for row in cells])
        return Quantity(self.columns.title(column), dict(zip(cells, measured.values)), measured.unit, is_area)

    def numbers(self, column: Column, cells: Mapping[int, Cell], stated_units: Sequence[str | None] = ()) -> Measured:
        columns = self.columns
        meant = {columns.place(row, column): cell for row, cell in cells.items()}
        beside = [columns.place(row, other) for row in columns.rows for other in self.sizes.known]
        around = {place: columns.sheet.cells[place] for place in beside if place in columns.sheet.cells}
        scratch = CellUsage(replace(columns.sheet, cells=around | meant), columns.usage.dialect)
        measured = read_numbers(scratch, list(meant), stated_units=stated_units, beside=beside)
        columns.usage.merge(scratch)
        return measured

    def _require_its_kind(self, row: int, column: Column, cell: Cell, is_area: bool) -> None:
        numeral = numeral_in(cell) if isinstance(cell, str) else None
        unit = numeral.unit if numeral else None
        if unit and unit != (units.square_of(unit) if is_area else units.side_of(unit)):
            expected = "an area" if is_area else "a length"
            raise self.columns.error(row, column, f"expected {expected}, found a number in {unit}")

    def is_in_lengths(self, row: int, column: Column) -> bool:
        unit = self._stated_unit(row, column)
        return unit is not None and not units.is_area(unit)

    def _stated_unit(self, row: int, column: Column) -> str | None:
        in_heading = self._unit_above(column)
        is_beside_the_units = self.of_units is not None and self.of_units.number == column.number + 1
        if in_heading and not is_beside_the_units:
            return in_heading
        return self._unit_of_row(row) or in_heading or self._unit_in_title(column)

    def _unit_above(self, column: Column) -> str | None:
        words = self.sizes.words_above(column)
        if _MULTIPLE.search(words):
            raise self.columns.block.error(f"{self.columns.title(column)} is in multiples. Write the numbers in full")
        return _unit_named(words) or units.side_of(column.unit)

    def _unit_of_row(self, row: int) -> str | None:
        if self.of_units is None or is_blank(self.columns.cell(row, self.of_units)):
            return None
        unit = _unit_named(self.columns.cell(row, self.of_units))
        if unit is None:
            raise self.columns.error(row, self.of_units, "expected a unit such as m, m2, ft or sq ft")
        self.columns.take(self.of_units, "unit", [row])
        return unit

    def _unit_in_title(self, column: Column) -> str | None:
        """Find a unit of the column's kind in a title, as "in mm" or "(sq ft)". A bare M2 may be a hall's name."""
        for caption in self.columns.block.captions:
            for words in re.findall(r"(?:\bin |[(\[]|\b[Uu]nits?:? )([^,;()\[\]]+)", caption):
                unit = _unit_named(words)
                if unit and units.is_area(unit) == (column.role is Role.AREA):
                    return unit
        return None


def _unit_named(cell: Cell) -> str | None:
    """Return the unit of area or of length that a cell names."""
    text = spaced(cell)
    return units.area_unit_in(text) or units.side_of(units.unit_called(text) or units.unit_in(text))
