"""Reading sizes without names, where each line has either an area or two sides."""

from dataclasses import replace

from floorproof.errors import InputError
from floorproof.tables.cells.kinds import is_number, whole_number_in
from floorproof.tables.cells.meanings import meaning_of
from floorproof.tables.cells.numbers import read_numbers
from floorproof.tables.cells.usage import CellUsage
from floorproof.tables.charts.name_grids import KnownNames
from floorproof.tables.io.sheets import Cell, Line, places_of
from floorproof.tables.sizes.rectangles import Rectangle
from floorproof.tables.sizes.size_cells import sides_in


def areas_or_sides(usage: CellUsage, known: KnownNames) -> list[Rectangle]:
    """Read a sheet that has just such a line for each department, perhaps below their count or one heading."""
    lines = usage.sheet.by_row()
    first, *others = lines[min(lines)].values()
    is_heading = not others and (meaning_of(first).size or whole_number_in(first) == len(known.names))
    if is_heading and len(lines) > len(known.names):
        del lines[min(lines)]
    numbers = {row: _numbers_in(line) for row, line in lines.items()}
    if len(lines) != len(known.names) or set(map(len, numbers.values())) != {1, 2}:
        return []
    if all(known.find(line[0]) for line in numbers.values()):  # numbered departments, of which some lack their area
        return []
    are_whole = all(isinstance(cell, str) and cell.isdecimal() for line in lines.values() for cell in line.values())
    if usage.sheet.delimiter == "," and are_whole and usage.dialect.decimal != ".":
        doubt = "a comma could stand between two sides, or be the decimal mark of an area"
        raise InputError(f"{doubt}. Give --decimal . if they are sides. Otherwise write the areas with a point")
    cells = {(row, column): cell for row, line in numbers.items() for column, cell in enumerate(line)}
    values, unit = read_numbers(CellUsage(replace(usage.sheet, cells=cells), usage.dialect), list(cells))
    if unit:
        return []
    usage.use(places_of(lines))
    value_at = dict(zip(cells, values))
    rectangles = []
    for row in numbers:
        where = usage.sheet.on_sheet(f"line {row + 1}")
        if (row, 1) in cells:
            rectangles.append(Rectangle(None, where, sides=(value_at[row, 0], value_at[row, 1])))
        else:
            rectangles.append(Rectangle(None, where, area=value_at[row, 0]))
    return rectangles


def _numbers_in(line: Line) -> list[Cell]:
    """Return a line's numbers, of which one cell may have two. Return none if it has anything else."""
    cells = list(line.values())
    if len(cells) == 1 and isinstance(cells[0], str) and not is_number(cells[0]):
        cells = list(sides_in(cells[0]) or cells[0].split())
    return cells if all(map(is_number, cells)) else []
