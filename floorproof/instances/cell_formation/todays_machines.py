"""Reading today's machines, the field `initial_machines`, from a table that names each one's cell."""

import re
from collections.abc import Sequence

from floorproof.errors import counted, listed, quoted, unknown
from floorproof.instances.common.choosing import CELL_WORDS, is_named
from floorproof.instances.common.matching import read_from
from floorproof.problems.common import fields
from floorproof.tables.base import Table, aligned
from floorproof.tables.cells.words import Role, word_set
from floorproof.tables.detect.column_roles import Column
from floorproof.tables.io.sheets import key_of
from floorproof.tables.lists.columns import Columns
from floorproof.tables.lists.entry_rows import entry_rows
from floorproof.tables.lists.records import Records
from floorproof.vocabulary import Raw

TODAY = "initial_machines"
_OWNED_WORDS = word_set("owned existing installed initial current today vorhanden bestand")
_COUNT_WORDS = _OWNED_WORDS | word_set("count number quantity qty units copies anzahl")
_OTHER_WORDS = word_set("no nr id name of in the machines machine")
_TITLES = ("initial machines", "today", "existing machines", "current machines", "current cells")

Entry = tuple[str, str, int]  # a cell, a machine type, and how many of them it has


def _headed(columns: Columns, words: frozenset[str]) -> list[Column]:
    known = words | _OTHER_WORDS | _OWNED_WORDS
    return [one for one in columns.all if words & word_set(one.heading) and word_set(one.heading) <= known]


def cell_column(columns: Columns) -> Column | None:
    return next(iter(_headed(columns, CELL_WORDS)), None)


def owned_column(columns: Columns) -> Column | None:
    return next(filter(columns.has_numbers, _headed(columns, _OWNED_WORDS)), None)


def is_of_todays_machines(table: Table) -> bool:
    """Whether a table has a column of cells, and a title or a column that says that they are today's."""
    columns = Columns(table.block, table.usage.scratch())
    says_so = any(is_named(table, title) for title in _TITLES) or owned_column(columns)
    return bool(cell_column(columns) and says_so)


def todays_cells(table: Records, machines: Sequence[str], cells: Raw) -> list[dict[str, int]]:
    """Return each cell's machines. If `cells` is more than the table has, the others are empty."""
    with read_from(table):
        entries = _entries(table, machines)
        names = list(dict.fromkeys(cell for cell, _, _ in entries))
        number_of = _numbered(names)
        named = max(number_of.values(), default=1)
        count = named if cells is None else fields.whole(cells, "cells", 1, fields.MAX_ITEMS)
        if named > count:
            raise table.error(f"has {counted(named, 'cell')}, but cells is {count}")
    found: list[dict[str, int]] = [{} for _ in range(count)]
    for cell, machine, number in entries:
        in_cell = found[number_of[cell] - 1]
        in_cell[machine] = in_cell.get(machine, 0) + number
    if any(not name.endswith(str(number)) for name, number in number_of.items()):
        numbers = listed((f"{number} for {quoted(name)}" for name, number in number_of.items()), len(names))
        table.usage.add_notice("numbered-cells", f"The cells are numbered: {numbers}.")
    return found


def _numbered(names: list[str]) -> dict[str, int]:
    """Number the cells by their own numbers if each has one, and otherwise in their order."""
    numbers = [int(found[1]) for name in names if (found := re.fullmatch(r"\D*(\d{1,2})", name))]
    has_own_numbers = len(set(numbers) - {0}) == len(names)
    return dict(zip(names, numbers if has_own_numbers else range(1, len(names) + 1)))


def _entries(table: Records, machines: Sequence[str]) -> list[Entry]:
    """Read a list of cell, machine and perhaps count, or a chart with the types or the cells as its columns."""
    columns = table.columns
    of_cells = cell_column(columns)
    keys = set(map(key_of, machines))
    by_type = [column for column in columns.all if key_of(column.heading) in keys]
    if by_type:
        return _of_a_chart(table, of_cells or columns.all[0], machines, are_types_across=True)
    of_types = table.name_column(Role.NAME, machines, but=[of_cells] if of_cells else [])
    by_cell = [column for column in columns.all if column != of_types and CELL_WORDS & word_set(column.heading)]
    if of_types and by_cell and not of_cells:
        return _of_a_chart(table, of_types, machines, are_types_across=False)
    if not (of_cells and of_types):
        raise table.error("expected today's machines under the headings Cell, Machine and Count")
    counts = [one for one in _headed(columns, _COUNT_WORDS) if one not in (of_cells, of_types)]
    others = [one for one in columns.all if one not in (of_cells, of_types) and not columns.is_index(one)]
    if len(counts) > 1 or (not counts and any(map(columns.has_numbers, others))):
        raise table.error("it is not clear which column says how many machines a cell has. Head it Count")
    rows = entry_rows(columns, [of_cells, of_types], counts)
    numbers = _counts(columns, counts[0], rows, may_be_blank=False) if counts else [1] * len(rows)
    cells = columns.names(of_cells, rows, "cell", fill_down=True)
    return list(zip(cells, _known(columns.names(of_types, rows, "machine"), machines), numbers))


def _of_a_chart(table: Records, down: Column, machines: Sequence[str], are_types_across: bool) -> list[Entry]:
    columns = table.columns
    across = [one for one in columns.all if one != down and columns.has_numbers(one) and key_of(one.heading) != "total"]
    rows = entry_rows(columns, [down], across)
    names = columns.names(down, rows, "cell" if are_types_across else "machine")
    entries = []
    for column in across:
        for name, count in zip(names, _counts(columns, column, rows, may_be_blank=True)):
            cell, machine = (name, column.heading) if are_types_across else (column.heading, name)
            entries.append((cell, _known([machine], machines)[0], count))
    return entries


def _counts(columns: Columns, column: Column, rows: list[int], may_be_blank: bool) -> list[int]:
    values = columns.numbers(column, rows, "count", may_be_blank).values
    return [fields.whole(value, columns.sheet.where(columns.place(row, column))) for row, value in zip(rows, values)]


def _known(names: list[str], machines: Sequence[str]) -> list[str]:
    names = aligned(names, machines)
    for name in (name for name in names if name not in machines):
        raise unknown("machine", name, machines)
    return names
