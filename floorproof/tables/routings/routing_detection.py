"""Recognising a table of routings, and in which of four forms it gives the steps."""

import re
from itertools import pairwise

from floorproof.tables.cells.periods import is_period
from floorproof.tables.cells.words import Role, words_of
from floorproof.tables.detect.column_roles import Column
from floorproof.tables.io.sheets import label_of
from floorproof.tables.lists.columns import Columns
from floorproof.tables.routings.route_text import look_like_routes, split_routes
from floorproof.tables.routings.routing_table import OperationRows, RouteCells, Routings, StepColumns, StepNumbers

_STEP_ROLES = (Role.OPERATION, Role.NAME, Role.ROUTE, Role.LOCATION, None)


def as_routings(columns: Columns) -> Routings | None:
    """Return the table as routings in the form that its headings or cells show, or None if it has none."""
    routes = [column for column in columns.with_role(Role.ROUTE) if column.is_chosen]
    numbered = _numbered_steps(columns)
    if numbered and not routes:
        return StepColumns(columns, numbered)
    routes = routes or _columns_of_routes(columns)
    if len(routes) == 1:
        (column,) = routes
        further = _unheaded_after(columns, column)
        return StepColumns(columns, [column, *further]) if further else RouteCells(columns, [column])
    if columns.top is None:
        return _without_heading(columns)
    if not columns.with_role(Role.PART):
        return None
    machine = _machine_column(columns)
    if machine is not None:
        further = _unheaded_after(columns, machine)
        return StepColumns(columns, [machine, *further]) if further else OperationRows(columns, [machine])
    machines = [one for one in columns.with_role(None, Role.NAME) if one.heading and not is_period(one.heading)]
    table = StepNumbers(columns, machines)
    return table if len(machines) > 1 and all(table.visits(row) is not None for row in columns.rows) else None


def _numbered_steps(columns: Columns) -> list[Column]:
    """Find the columns Step 1, Step 2 and so on, in that order, with any that follow the last heading."""
    series: dict[tuple[str, ...], dict[int, Column]] = {}
    for column in columns.all:
        words = words_of(column.heading)
        numbers = [int(word) for word in words if word.isdecimal()]
        if len(numbers) == 1 and column.role in _STEP_ROLES and not is_period(column.heading):
            wording = tuple(word for word in words if not word.isdecimal() and word not in ("st", "nd", "rd", "th"))
            series.setdefault(wording, {})[numbers[0]] = column
    has_parts = bool(columns.with_role(Role.PART)) or columns.is_transposed
    found = []
    for steps in series.values():
        ordered = [steps[number] for number in sorted(steps)]
        are_steps = ordered[0].role is Role.OPERATION
        has_names = not all(map(columns.has_numbers, filter(columns.cells, ordered)))
        is_only_numbered = ordered[0].heading.isdecimal()
        if len(ordered) > 1 and (are_steps or (has_parts and (has_names or is_only_numbered))):
            found.append(ordered)
    # Beside "Operation 1" there may be "Machine 1", which is where it is done.
    found.sort(key=lambda ordered: ordered[0].role is not Role.NAME)
    return [*found[0], *_unheaded_after(columns, found[0][-1])] if found else []


def _unheaded_after(columns: Columns, column: Column) -> list[Column]:
    """Find further steps in columns without a heading. Each follows a filled cell, unlike a side note."""
    by_number = {other.number: other for other in columns.all}
    found = [column]
    while columns.top is not None and found[-1].number + 1 in by_number:
        following = by_number[found[-1].number + 1]
        rows = [row for row in columns.rows if columns.cell(row, following) is not None]
        if following.heading or any(columns.cell(row, found[-1]) is None for row in rows):
            break
        found.append(following)
    if len(found) == 2:  # one such column may as well be remarks, unless its names are steps elsewhere
        elsewhere = {key for other in columns.all if other != found[1] for key in columns.keys(other)}
        if elsewhere.isdisjoint(columns.keys(found[1])):
            return []
    return found[1:]


def _columns_of_routes(columns: Columns) -> list[Column]:
    """Find the columns with a whole route in each cell, by their headings or else by their cells."""
    named = [column for column in columns.with_role(Role.ROUTE) if columns.cells(column)]
    if named:
        return [column for column in named if _has_steps(columns, column)]
    parts = [columns.keys(column) for column in columns.with_role(Role.PART)]
    if any(len(set(keys)) == len(keys) for keys in parts):  # with one row for a part, its "sequence" is all its steps
        sequences = [column for column in columns.with_role(Role.OPERATION) if columns.cells(column)]
        if len(sequences) == 1 and _has_steps(columns, sequences[0]):
            return sequences
    others = columns.with_role(None, Role.OPERATION, Role.NAME, Role.AMOUNT)
    return [column for column in others if columns.cells(column) and look_like_routes(_texts(columns, column))]


def _texts(columns: Columns, column: Column) -> list[str]:
    return [label_of(cell) for cell in columns.cells(column)]


def _has_steps(columns: Columns, column: Column) -> bool:
    """Whether a column that is headed "routing" holds steps, and not just a code for each part."""
    if _unheaded_after(columns, column):
        return True
    if all(columns.with_role(role) for role in (Role.PART, Role.OPERATION, Role.NAME)):
        return False
    return any(len(steps) > 1 for steps in split_routes(_texts(columns, column)))


def _machine_column(columns: Columns) -> Column | None:
    """Find the machines in a table with a row for each operation. If it has none, the operations serve."""
    machines = [column for column in columns.with_role(Role.NAME) if column.is_strong]
    if len(machines) > 1:
        if all(re.search(r"\d", column.heading) for column in machines):
            return None
        are_code_and_name = len({len(set(columns.keys(column))) for column in machines}) == 1
        if are_code_and_name:
            return min(machines, key=columns.has_numbers)
    operations = [column for column in columns.with_role(Role.OPERATION) if not columns.has_numbers(column)]
    candidates = machines or columns.with_role(Role.LOCATION) or operations
    return columns.best(Role.NAME, candidates) if candidates else None


def _without_heading(columns: Columns) -> Routings | None:
    """Recognise rows of a part, perhaps its volume, and steps: the parts are distinct, and the steps recur."""
    if len(columns.all) < 3 or len(columns.rows) < 2:
        return None
    part, *steps = columns.all
    steps = [column for column in steps if not columns.has_numbers(column)]
    names = [key for column in steps for key in columns.keys(column)]
    parts = columns.keys(part)
    are_parts = len(set(parts)) == len(parts) == len(columns.rows) and not set(parts) & set(names)
    are_steps = len(steps) > 1 and not any(map(columns.has_ratings, steps)) and len(set(names)) < len(names)
    recur_across = any(set(columns.keys(one)) & set(columns.keys(other)) for one, other in pairwise(steps))
    is_list = len(steps) == 2 and len(columns.all) > 3
    return StepColumns(columns, steps) if are_parts and are_steps and recur_across and not is_list else None
