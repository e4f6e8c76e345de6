"""Helpers for all readers of tables: matching labels, and logging what was read."""

from collections.abc import Collection, Sequence
from contextlib import AbstractContextManager
from itertools import combinations

import numpy as np

from floorproof.errors import InputError, listed, located, notice, quoted
from floorproof.numerics.arrays import Array
from floorproof.problems.common import fields
from floorproof.tables.base import Matrix, Table, aligned
from floorproof.tables.cells.periods import is_period
from floorproof.tables.cells.usage import CellUsage
from floorproof.tables.cells.words import Role
from floorproof.tables.input_files import Files
from floorproof.tables.io.sheets import key_of, label_of
from floorproof.tables.lists import flows
from floorproof.tables.lists.columns import Columns
from floorproof.tables.lists.entry_rows import entry_rows
from floorproof.tables.lists.records import Records
from floorproof.tables.routings.routing_table import Routings, volume_columns_of


def read_from(table: Table) -> AbstractContextManager[None]:
    """Put the table's file in front of any input error raised inside."""
    return located(table.sheet.file)


def say_read(name: str, for_what: str, *tables: Table) -> None:
    sources = "; ".join(table.description() for table in tables)
    sheet = tables[0].sheet
    brief = f"{name} for {for_what} from {f'the sheet {quoted(sheet.title)}' if sheet.title else sheet.file}"
    notice("read-table", f"Read {name} for {for_what} from {sheet.file}: {sources}.", brief=[brief])


def as_records(table: Table, files: Files) -> Records:
    """Read any table by its columns, since the user has said that it has a row for each name."""
    if isinstance(table, Records):
        return table
    records = Records(Columns(table.block, CellUsage(table.sheet, files.dialect)))
    files.keep(records)
    return records


def reordered(matrix: Matrix, labels: Sequence[str], optional: Collection[str] = ()) -> Array:
    """Return a matrix in the order of the labels. A list may omit any label, and a chart the `optional` ones."""
    theirs = aligned(matrix.labels, labels)
    named = set(theirs)
    unlisted = [label for label in (labels if matrix.is_list else optional) if label not in named]
    fields.match_labels(theirs + unlisted, labels, "its labels and the instance's")
    index = {label: position for position, label in enumerate(labels)}
    positions = [index[label] for label in theirs]
    square = np.full((len(labels), len(labels)), 0.0, dtype=matrix.values.dtype)
    square[np.ix_(positions, positions)] = matrix.values
    return square


def assumed_order(name: str, labels: list[str], is_list: bool, entry: str) -> list[str]:
    """Return the labels in the order that is assumed for a table without names."""
    numbered = [str(number) for number in range(1, len(labels) + 1)]
    if set(labels) == set(numbered):
        return numbered
    if is_list:
        raise InputError(f"{name}: has no names, and a list gives no order. Put each name beside its {entry}")
    notice("assumed-order", f"The {name} have no names, and are taken in this order: {listed(labels)}.")
    return labels


def names_by_id(tables: Sequence[Table], keys: Sequence[set[str]], files: Files) -> dict[str, str]:
    """Find a table with an id and a name in each row, such that each set of `keys` has only ids or only names."""
    for table in tables:
        columns = Columns(table.block, table.usage.scratch())
        naming = columns.with_role(Role.NAME, Role.INDEX, None) if isinstance(table, Records) else []
        # Of two columns, the one of words that is headed as names has the names.
        naming.sort(key=lambda column: (not columns.has_numbers(column), column.role is Role.NAME))
        for of_ids, of_names in combinations(naming, 2):
            rows = [row for row in columns.rows if columns.lines[row].keys() >= {of_ids.number, of_names.number}]
            name_of = {key_of(columns.cell(row, of_ids)): label_of(columns.cell(row, of_names)) for row in rows}
            names = set(map(key_of, name_of.values()))
            if len(name_of.keys() | names) == 2 * len(rows) and all(
                one <= name_of.keys() or one <= names for one in keys
            ):
                for column in (of_ids, of_names):
                    columns.take(column, "name", rows)
                files.usage_of(table.sheet).use(columns.usage.used)
                meaning = f"{columns.title(of_ids)} and {columns.title(of_names)} in {table.sheet.file}"
                notice("ids-and-names", f"{meaning} are taken for two names of the same departments.")
                return name_of
    return {}


def add_parts(routings: Routings, parts: Records) -> None:
    """Give the routings each part's volume in each period, and its pieces per trip, from a table of their own."""
    columns = parts.columns
    name = parts.name_column(Role.PART, first=True)
    of_volumes = volume_columns_of(parts, [column for column in columns.all if column != name])
    of_pieces = flows.pieces_column(columns, of_volumes or routings.volume_columns)
    if name is None or not (of_volumes or (of_pieces and routings.volume_columns)):
        raise parts.error("expected a part and its volume in each row")
    rows = entry_rows(columns, [name], list(filter(None, (*of_volumes, of_pieces))))
    names = columns.names(name, rows, "part")
    periods = columns.periods(rows, but=of_volumes)
    if of_pieces:
        pieces = flows.pieces_per_trip(columns, of_pieces, rows)
        routings.pieces_per_trip = {key_of(part): pieces[row] for row, part in zip(rows, names)}
    volumes: dict[str, dict[str | None, float]] = {}
    for column in of_volumes:
        is_one_period = len(of_volumes) > 1 and is_period(column.heading)
        values = columns.numbers(column, rows, "volume", may_be_blank=is_one_period).values
        for part, period, value in zip(names, periods, values):
            by_period = volumes.setdefault(key_of(part), {})
            when = column.heading if is_one_period else period
            if when in by_period:
                message = "Some parts are listed more than once. Their volumes are added up."
                parts.usage.add_notice("repeated-entries", message)
            by_period[when] = by_period.get(when, 0.0) + value
    routings.volumes = volumes
