"""Finding the table on a sheet: a square chart with or without labels, a triangle, a list, or a column of numbers."""

import re
from typing import Any

import numpy as np

from floorproof.errors import InputError
from floorproof.problems.fields import MAX_ITEMS, match_labels
from floorproof.problems.floor import MAX_LOCATIONS
from floorproof.tables.chart_lists import as_list
from floorproof.tables.chart_totals import without_totals
from floorproof.tables.dialect import Dialect
from floorproof.tables.numbers import NumberReader, is_number
from floorproof.tables.regions import Chart, Region, aligned, are_names, is_total, is_value
from floorproof.tables.sheets import Place, Sheet, label_of

_LABEL_IT = "Put the departments' names above and to the left of the chart"


def find_chart(sheet: Sheet, dialect: Dialect) -> Chart:
    region = Region(sheet, dialect)
    region.drop_titles_and_notes()
    chart, height, width = as_list(region), len(region.rows), len(region.columns)
    if chart is None and max(height, width) > MAX_LOCATIONS + 3:
        raise InputError(f"has {height:,} rows and {width:,} columns, but a chart may have {MAX_ITEMS}")
    return (chart or _as_table(region))._replace(sheet=sheet.title)


def _as_table(region: Region) -> Chart:
    cells, rows, columns = region.sheet.cells, list(region.rows), region.columns
    corner = cells.get((rows[0], columns[0]))
    across = [cells.get((rows[0], column)) for column in columns[1:]]
    down = [cells.get((row, columns[0])) for row in rows[1:]]
    has_across, has_down = (are_names(line) for line in (across, down))
    if has_across != has_down or not has_across:
        is_caption = corner is None or not is_value(corner)
        if (
            is_caption
            and across
            and region.is_labelled_table()
            and _values_are_labels(region, corner, across, rows, columns)
        ):
            has_across = has_down = True
    if has_across and has_down and corner is not None and not across[-1] and len(rows) == len(columns):
        header = [label_of(cell) for cell in (corner, *across[:-1])]
        if set(header) == {label_of(cell) for cell in down}:  # the heading lacks its corner cell
            return _labelled(
                region,
                [(rows[0], column) for column in columns[:-1]],
                [(row, columns[0]) for row in rows[1:]],
                rows[1:],
                columns[1:],
            )
    rows, columns = rows[has_across:], columns[has_down:]
    top, left = next(iter(region.rows)), region.columns[0]
    across_places = [(top, column) for column in columns] if has_across else []
    down_places = [(row, left) for row in rows] if has_down else []
    if has_across or has_down:
        return _labelled(region, across_places, down_places, rows, columns)
    return _unlabelled(region, rows, columns)


def _values_are_labels(region: Region, corner: Any, across: list[Any], rows: list[int], columns: list[int]) -> bool:
    """Labels such as 1 2 3 look like the first row of a symmetric chart with a blank diagonal."""
    labels = [label_of(cell) for cell in across if cell is not None and not is_total(cell)]
    if len(set(labels)) < len(labels) or len(labels) < len(across) - 1:
        return corner is not None
    if corner is not None or any(at in region.sheet.cells for at in zip(rows[1:], columns[1:])):
        return True
    counts_up = any(sorted(labels) == sorted(map(str, range(first, first + len(labels)))) for first in (0, 1))
    if counts_up or any(re.match(r"0\d", label) for label in labels):
        return True
    raise InputError(
        f"{region.sheet.where((rows[0], columns[0]))}: the first row and column could be names or entries. "
        "Type a word such as 'from' here if they are names, or 0 if they are entries"
    )


def _labelled(region: Region, across: list[Place], down: list[Place], rows: list[int], columns: list[int]) -> Chart:
    cells = region.sheet.cells
    rows, columns = without_totals(region, rows, columns, across, down)
    column_names, row_names = region.names(across[: len(columns)]), region.names(down[: len(rows)])
    if not (across and down):
        if down and all((row, column) not in cells for place, row in enumerate(rows) for column in columns[place:]):
            columns += [columns[-1] + 1] * (len(columns) == len(rows) - 1 > 0)
        if len(rows) != len(columns):
            raise InputError(
                f"the chart has {len(rows)} rows and {len(columns)} columns, but must be square. {_LABEL_IT}"
            )
        column_names = row_names = column_names or row_names
    column_names = aligned(column_names, row_names)
    labels = row_names
    # A triangle may leave out the row and the column that would be empty.
    if len(labels) > 1 and row_names[1:] == column_names[:-1] and column_names[-1] not in labels:
        labels = [*row_names, column_names[-1]]
    elif len(labels) > 1 and row_names[:-1] == column_names[1:] and column_names[0] not in labels:
        labels = [column_names[0], *row_names]
    else:
        match_labels(
            column_names,
            row_names,
            f"{region.sheet.where((across or down)[0])}: the column labels and the row labels",
        )
    row_of, column_of = dict(zip(row_names, rows)), dict(zip(column_names, columns))
    places = [[(row_of.get(one, -1), column_of.get(other, -1)) for other in labels] for one in labels]
    return Chart(labels, region.read(places), "a labelled chart")


def _unlabelled(region: Region, rows: list[int], columns: list[int]) -> Chart:
    cells, form = region.sheet.cells, "a chart without labels"
    rows, columns = without_totals(region, rows, columns, [], [])
    filled = np.array([[(row, column) in cells for column in columns] for row in rows])
    places = [[(row, column) for column in columns] for row in rows]
    size, square = len(rows), len(rows) == len(columns)
    lower = np.tri(size, dtype=bool)
    if square and size > 1 and (filled == lower[::-1]).all():  # an upper triangle, pushed to the left
        places, filled = [[(-1, -1)] * place + row[: size - place] for place, row in enumerate(places)], lower.T
    is_triangle = square and size > 1 and ((filled == lower).all() or (filled == lower.T).all())
    diagonal = [row[0] for row in region.read([[row[place]] for place, row in enumerate(places) if place < len(row)])]
    if is_triangle and any(diagonal):  # it lacks the diagonal, and so a row and a column
        blank = [(-1, -1)]
        places = (
            [blank + row for row in places] + [blank * (size + 1)]
            if filled[0, -1]
            else [blank * (size + 1)] + [row + blank for row in places]
        )
        form = "a triangle without labels or diagonal"
    elif not (square and (filled.diagonal().all() or (filled | np.eye(size, dtype=bool)).all())):
        height, width = region.sheet.shape
        if height != width or not height or len(region.rows) < len(region.sheet.by_row()):
            _explain_shape(region, rows, columns, filled)
        places = [[(row, column) for column in range(width)] for row in range(height)]
    return Chart([str(place + 1) for place in range(len(places))], region.read(places), form)


def _explain_shape(region: Region, rows: list[int], columns: list[int], filled: Any) -> None:
    region.read([[(row, column) for column in columns] for row in rows])  # a bad cell is the likelier fault
    if len(rows) != len(columns):
        odd = rows[int(np.abs(filled.sum(axis=1) - len(rows)).argmax())]
        raise InputError(
            f"{region.sheet.where((odd, columns[0]))}: the chart has {len(rows)} rows, but this one has "
            f"{len(region.rows[odd])} entries. A chart must be square, a triangle, or a list of from, to, amount"
        )
    blank = np.argwhere(~filled)[0]
    raise InputError(
        f"{region.sheet.where((rows[blank[0]], columns[blank[1]]))}: with blanks and without labels, it is not clear "
        f"where the chart begins and ends. {_LABEL_IT}, or type 0 in the blanks"
    )


def find_amounts(sheet: Sheet, dialect: Dialect) -> Chart:
    """One number for each name, in two columns or two rows. Or the numbers alone, for names 1, 2, 3 and so on."""
    region = Region(sheet, dialect)
    lines = [[(number, column) for column in row] for number, row in region.rows.items()]
    while len(lines) > 1 and len(lines[0]) == 1 and not is_number(sheet.cells[lines[0][0]]):
        del lines[0]
    if len(lines) <= 2 and len(lines[-1]) > 2:
        lines = [[(line[0][0], column) for line in lines] for _, column in lines[-1]]
    if not is_number(sheet.cells.get(lines[0][-1])):
        del lines[0]
    lines = [line for line in lines if not is_total(sheet.cells.get(line[0]))]
    for line in lines:
        if len(line) != len(lines[0]) or len(line) > 2:
            raise InputError(f"{sheet.where(line[0])}: expected a name and one number beside it")
    numbers = NumberReader(sheet, [line[-1] for line in lines], dialect)
    amounts = [numbers.read(line[-1]) for line in lines]
    named = bool(lines) and len(lines[0]) == 2
    labels = region.names([line[0] for line in lines]) if named else [str(place + 1) for place in range(len(lines))]
    return Chart(labels, amounts, "a column of numbers", sheet.title)
