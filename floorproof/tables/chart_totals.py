"""A chart's last row and column, if they hold totals."""

from typing import Any

import numpy as np

from floorproof.errors import InputError, notice
from floorproof.tables.numbers import NumberReader, is_dash, is_number
from floorproof.tables.regions import Region, is_total
from floorproof.tables.sheets import Place


def without_totals(
    region: Region, rows: list[int], columns: list[int], across: list[Place], down: list[Place]
) -> tuple[list[int], list[int]]:
    """A last row or column is one of totals if it says so. If it does not, it must add up."""
    cells = region.sheet.cells
    if not rows or not columns:
        raise InputError("the chart has labels, but no entries")
    row_says, column_says = (bool(line) and is_total(cells.get(line[-1])) for line in (down, across))
    if row_says or column_says:
        drop_row = row_says or (len(rows) == len(columns) and not (down and down[-1] in cells))
        drop_column = column_says or (len(rows) == len(columns) and not (across and across[-1] in cells))
        _require_totals(
            region,
            rows[: len(rows) - drop_row],
            columns[: len(columns) - drop_column],
            rows[-1] if drop_row else None,
            columns[-1] if drop_column else None,
        )
    else:
        drop_row, drop_column = _unnamed_totals(region, rows, columns)
    if drop_row or drop_column:
        notice("The totals are not read: the last " + " and ".join(["row"] * drop_row + ["column"] * drop_column) + ".")
    return rows[: len(rows) - drop_row], columns[: len(columns) - drop_column]


def _numbers(region: Region, rows: list[int], columns: list[int]) -> Any:
    """NaN for what is no number."""
    places = [(row, column) for row in rows for column in columns]
    reader, cells = NumberReader(region.sheet, places, region.dialect), region.sheet.cells
    found = [reader.read(at) if is_number(cells.get(at, 0)) or is_dash(cells[at]) else np.nan for at in places]
    return np.reshape(found, (len(rows), len(columns)))


def _require_totals(
    region: Region, rows: list[int], columns: list[int], total_row: int | None, total_column: int | None
) -> None:
    """A department may really be called Total, and a stale total shows that something else is wrong."""
    table = _numbers(
        region,
        rows + [-1 if total_row is None else total_row],
        columns + [-1 if total_column is None else total_column],
    )
    sums = table[:-1, :-1].sum(axis=1).tolist() + table[:-1, :-1].sum(axis=0).tolist()
    places = [(row, total_column) for row in rows] + [(total_row, column) for column in columns]
    for place, stated, true in zip(places, [*table[:-1, -1], *table[-1, :-1]], sums):
        if place in region.sheet.cells and abs(stated - true) > 0.01 * abs(true) + 1e-9:
            raise InputError(
                f"{region.sheet.where(place)}: the total is {stated:g}, but the entries add up to {true:g}. "  # type: ignore[arg-type]
                "Correct or delete the totals, or rename the department if it is one"
            )


def _unnamed_totals(region: Region, rows: list[int], columns: list[int]) -> tuple[bool, bool]:
    corner = region.sheet.cells.get((rows[-1], columns[-1]))
    if min(len(rows), len(columns)) < 3 or (
        len(rows) == len(columns) and (not is_number(corner) or corner in (0, "0"))
    ):
        return False, False
    table = _numbers(region, rows, columns)
    row_adds_up, column_adds_up = (
        np.allclose(side[-1], side[:-1].sum(axis=0)) and side[-1].any() for side in (table, table.T)
    )
    if len(rows) == len(columns):
        return (bool(row_adds_up and column_adds_up),) * 2
    return bool(row_adds_up and len(rows) == len(columns) + 1), bool(column_adds_up and len(columns) == len(rows) + 1)
