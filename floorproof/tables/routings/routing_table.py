"""Routings: the steps that each part takes. Each step to the next is a flow of the part's volume."""

import re
from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from floorproof.errors import listed, quoted
from floorproof.tables.base import Matrix, PairTable
from floorproof.tables.cells.kinds import is_dash, is_nothing, is_word, whole_number_in
from floorproof.tables.cells.words import Role, may_be_total, words_of
from floorproof.tables.detect.column_roles import Column
from floorproof.tables.io.dialect import NO_COLUMN
from floorproof.tables.io.sheets import Cell, Place, key_of, label_of
from floorproof.tables.lists import flows
from floorproof.tables.lists.columns import Columns, ColumnTable
from floorproof.tables.lists.flows import Entry
from floorproof.tables.routings.route_text import doubtful_name, first_date, split_routes


class Route(NamedTuple):
    part: str
    steps: list[tuple[str, Place]]  # each name, and the cell that has it
    rows: list[int]  # the row that gives the volume of each step
    period: str | None = None


def is_weight(column: Column) -> bool:
    """Whether a column is a weight. That is an amount for a pair, but it is not the volume of a part."""
    return "weight" in words_of(column.heading) and not column.is_chosen


def volume_columns_of(table: ColumnTable, candidates: list[Column]) -> list[Column]:
    """Find the parts' volumes: in one column, in one column for each period, or in none."""
    columns = table.columns
    named = [column for column in candidates if column.role is Role.AMOUNT]
    of_periods = columns.of_periods(candidates)
    if len(of_periods) > 1 and not any(column.is_chosen for column in named):
        return of_periods
    counts = [column for column in named if not is_weight(column)]
    if counts:
        return [columns.best(Role.AMOUNT, counts)]
    unknown = [one for one in candidates if one.role is None and columns.has_numbers(one) and not columns.is_index(one)]
    if table.usage.dialect.columns.get(Role.AMOUNT) == NO_COLUMN or not (named or unknown):
        return []
    if len(unknown) == 1 and (columns.top is None or unknown == of_periods):
        return unknown
    unsure = (named or unknown)[0]
    advice = f"give --columns amount={columns.reference(unsure)} if {columns.title(unsure)} is the volume of each part"
    raise table.error(f"{advice}. To count each part once, give --columns amount={NO_COLUMN}")


class Routings(ColumnTable, PairTable):
    """The base class of the four forms of routings, which differ only in where they have the steps."""

    form = "routings"

    def __init__(self, columns: Columns, steps: list[Column]) -> None:
        super().__init__(columns)
        self.steps = steps
        # For each part, its volume in each period. It is given where the volumes are in a table of their own.
        self.volumes: Mapping[str, Mapping[str | None, float]] | None = None
        self.pieces_per_trip: Mapping[str, float] = {}  # of each part, likewise

    @property
    def measures(self) -> list[Role]:
        return [Role.AMOUNT]

    @cached_property
    def part(self) -> Column | None:
        """The column that identifies the parts, by number or by name."""
        named = sorted(self.columns.with_role(Role.PART), key=lambda column: -column.confidence)
        first = self.columns.all[0]
        is_free = first not in self.steps and first.role in (None, Role.NAME, Role.INDEX, Role.OPERATION)
        return next(iter(named), first if is_free else None)

    @cached_property
    def volume_columns(self) -> list[Column]:
        others = [column for column in self.columns.all if column not in self.steps and column != self.part]
        return volume_columns_of(self, others)

    def routes(self) -> list[Route]:
        rows = self._rows()
        if self.part:
            self.columns.take(self.part, "part", rows)
        routes = []
        for row, steps, period in zip(rows, self._steps_in(rows), self.columns.periods(rows)):
            name = self.columns.cell(row, self.part) if self.part else None
            routes.append(Route(label_of(name or f"row {row + 1}"), steps, [row] * len(steps), period))
        return routes

    def _rows(self) -> list[int]:
        columns = self.columns
        rows = [row for row in columns.rows if any(columns.cell(row, step) is not None for step in self.steps)]
        if not rows or self.part is None or not may_be_total(columns.cell(rows[-1], self.part)):
            return rows
        has_steps = any(is_word(columns.lines[rows[-1]].get(step.number, 0)) for step in self.steps)
        return rows if has_steps else rows[:-1]

    def _step(self, row: int, column: Column) -> tuple[str, Place]:
        return self.columns.name(row, column), self.columns.place(row, column)

    def _steps_in(self, rows: list[int]) -> list[list[tuple[str, Place]]]:
        raise NotImplementedError

    def matrix(self, measure: Role | None, heading: str = "") -> Matrix:
        if measure not in (Role.AMOUNT, None):
            raise self.error(f"these are routings, which give a flow and no {measure}")
        return flows.added_up(self.usage, *self._entries())

    def periods(self) -> list[Matrix]:
        return flows.by_period(*self._entries())

    def _entries(self) -> tuple[list[str], list[Entry], str | None]:
        routes = self.routes()
        single_step = [route.part for route in routes if len(route.steps) < 2]
        routes = [route for route in routes if len(route.steps) > 1]
        if not routes:
            raise self.error("no part has two steps or more, so there is no flow")
        if single_step:
            message = f"With one step only, these give no flow and are left out: {listed(map(quoted, single_step))}."
            self.usage.add_notice("one-step-routes", message)
        labels = flows.labels_in(self.usage, (step for route in routes for step in route.steps))
        entries = [
            Entry(start, end, volume / per_trip, period)
            for route, volumes, pieces in zip(routes, self._volumes(routes), self._pieces_per_trip(routes))
            for period, by_step in volumes.items()
            for ((start, _), (end, _)), volume, per_trip in zip(pairwise(route.steps), by_step, pieces)
            if start != end
        ]
        if not entries:
            raise self.error("no part goes from one department to another, so there is no flow")
        return labels, entries, None

    def _volumes(self, routes: list[Route]) -> list[dict[str | None, list[float]]]:
        """Return, for each route and period, the volume that leaves each step."""
        if not self.volume_columns:
            if self.volumes is None:
                self.require_no_numbers_beside()
                self.usage.add_notice("assumed-amounts", "The routings have no volumes, so each part counts as 1.")
            return [self._given_volumes(route) for route in routes]
        is_wide = len(self.volume_columns) > 1
        found: list[dict[str | None, list[float]]] = [{} for _ in routes]
        for column in self.volume_columns:
            sources = [self._source_rows(route, column) for route in routes]
            rows = sorted({row for each in sources for row in each})
            measured = self.columns.numbers(column, rows, "a period" if is_wide else "volume", may_be_blank=is_wide)
            volume_in = dict(zip(rows, measured.values))
            for route, each, volumes in zip(routes, sources, found):
                volumes[column.heading if is_wide else route.period] = [volume_in[row] for row in each]
        return found

    def _pieces_per_trip(self, routes: list[Route]) -> list[list[float]]:
        """Return, for each route, the pieces in a trip that leaves each step."""
        if self.pieces_per_trip:
            for route in (route for route in routes if key_of(route.part) not in self.pieces_per_trip):
                raise self.error(f"the table of parts has no pieces per trip for {quoted(route.part)}")
            return [[self.pieces_per_trip[key_of(route.part)]] * len(route.steps) for route in routes]
        has_volumes = self.volume_columns or self.volumes is not None
        column = flows.pieces_column(self.columns, self.volume_columns) if has_volumes else None
        sources = [self._source_rows(route, column) if column else route.rows for route in routes]
        pieces = flows.pieces_per_trip(self.columns, column, sorted({row for rows in sources for row in rows}))
        return [[pieces[row] for row in rows] for rows in sources]

    def _source_rows(self, route: Route, column: Column) -> list[int]:
        """Return the row that has each step's number: the last filled one so far, or else the first filled one."""
        filled = [row for row in route.rows if self.columns.cell(row, column) is not None]
        source = filled[0] if filled else route.rows[0]
        sources = []
        for row in route.rows:
            source = row if row in filled else source
            sources.append(source)
        return sources

    def _given_volumes(self, route: Route) -> dict[str | None, list[float]]:
        if self.volumes is None:
            return {route.period: [1.0] * len(route.steps)}
        by_period = self.volumes.get(key_of(route.part))
        if by_period is None:
            raise self.error(f"the table of parts has no volume for {quoted(route.part)}")
        if route.period is not None:
            by_period = {route.period: by_period.get(route.period, by_period.get(None, 0.0))}
        return {period: [volume] * len(route.steps) for period, volume in by_period.items()}


class StepColumns(Routings):
    """Routings with a column for each step."""

    def _steps_in(self, rows: list[int]) -> list[list[tuple[str, Place]]]:
        columns = self.columns
        for number, column in enumerate(self.steps, 1):
            columns.take(column, f"step {number}", rows)
        is_padded = any(self._ends_in_zeros(row) for row in rows)
        if is_padded:
            self.usage.add_notice("zero-step", "A 0 among the steps is taken for none.")

        def is_step(cell: Cell) -> bool:
            return not (cell is None or is_dash(cell) or (is_padded and is_nothing(cell)))

        return [[self._step(row, one) for one in self.steps if is_step(columns.cell(row, one))] for row in rows]

    def _ends_in_zeros(self, row: int) -> bool:
        """Whether a row is padded with zeros. A last 0 after a 0 or a name is not a machine that is called 0."""
        *_, before, last = (None, *(self.columns.cell(row, column) for column in self.steps))
        follows_no_code = before is not None and (whole_number_in(before) == 0 or is_word(before))
        return whole_number_in(last) == 0 and follows_no_code


class RouteCells(Routings):
    """Routings with each whole route in one cell."""

    def _steps_in(self, rows: list[int]) -> list[list[tuple[str, Place]]]:
        (column,) = self.steps
        texts = self.columns.names(column, rows, "route")
        if (date := first_date(texts)) is not None:
            cause = f"the route {quoted(texts[date].removesuffix(' 00:00:00'))} is a date or a time"
            advice = "A spreadsheet makes one of steps such as 1-2-3. Type the route again with > between the steps"
            raise self.columns.error(rows[date], column, f"{cause}. {advice}")
        doubtful = None if column.is_chosen else doubtful_name(texts)
        if doubtful:
            doubt = f"{quoted(doubtful)} could be one name or two steps. If it is a name, put > between the steps"
            raise self.error(f"{doubt}. If not, give --columns route={self.columns.reference(column)}")
        places = [self.columns.place(row, column) for row in rows]
        return [[(step, place) for step in steps] for place, steps in zip(places, split_routes(texts))]


class StepNumbers(Routings):
    """Routings with a column for each machine, which holds the number of the step that is done there."""

    def _steps_in(self, rows: list[int]) -> list[list[tuple[str, Place]]]:
        for column in self.steps:
            self.columns.take(column, "a machine", rows)
        routes = []
        for row in rows:
            visits = self.visits(row) or {}
            routes.append([(visits[step].heading, self.columns.place(row, visits[step])) for step in sorted(visits)])
        return routes

    def visits(self, row: int) -> dict[int, Column] | None:
        """Map each step to its machine, if this row numbers its steps from 1. A cell such as 1,4 is two visits."""
        visits = []
        for column in self.steps:
            cell = self.columns.cell(row, column)
            if not is_nothing(cell):
                visits += [(whole_number_in(step) or 0, column) for step in re.split(r"\s*[,;/&]\s*", label_of(cell))]
        is_numbered = sorted(step for step, _ in visits) == list(range(1, len(visits) + 1))
        return dict(visits) if is_numbered else None


class OperationRows(Routings):
    """Routings with a row for each operation of each part."""

    @cached_property
    def order(self) -> Column | None:
        """The column that numbers the operations, as 1, 2, 3 or as Op10, Op20."""
        found = [column for column in self.columns.with_role(Role.OPERATION) if column not in self.steps]
        numbered = [one for one in found if self.columns.cells(one) and all(map(_position_of, self.columns.keys(one)))]
        return self.columns.best(Role.OPERATION, numbered) if numbered else None

    def operations(self) -> dict[tuple[str, str | None], list[list[int]]]:
        """Group the rows by part and period, and then by operation. An operation's rows are alternative machines."""
        columns = self.columns
        rows = self._rows()
        if self.part is None or not rows:
            raise self.error("the routings have no rows with a part and a machine")
        parts = columns.names(self.part, rows, "part", fill_down=True)
        flows.labels_in(self.usage, ((part, columns.place(row, self.part)) for part, row in zip(parts, rows)), "part")
        if self.order is None:
            positions: list[tuple[int, ...]] = [(row,) for row in rows]
        else:
            numbers = columns.names(self.order, rows, "operation", fill_down=True)
            positions = [_position_of(number) for number in numbers]
        grouped: dict[tuple[str, str | None], dict[tuple[int, ...], list[int]]] = {}
        for row, part, period, position in zip(rows, parts, self.columns.periods(rows), positions):
            grouped.setdefault((part, period), {}).setdefault(position, []).append(row)
        return {key: [steps[position] for position in sorted(steps)] for key, steps in grouped.items()}

    def routes(self) -> list[Route]:
        (machine,) = self.steps
        self.columns.take(machine, "machine")
        routes = []
        for (part, period), operations in self.operations().items():
            for _, *further in operations:
                if further:
                    fault = f"{quoted(part)} has two machines for one operation, so its way is not clear"
                    advice = "Keep one, or for a cell formation give a table of the machines with --with machines=FILE"
                    raise self.columns.error(further[0], machine, f"{fault}. {advice}")
            rows = [row for (row,) in operations]
            routes.append(Route(part, [self._step(row, machine) for row in rows], rows, period))
        return routes


def _position_of(operation: str) -> tuple[int, ...]:
    """Return an operation's sort key: Op10 has 10, and 10.5 lies between 10 and 20."""
    return tuple(int(word) for word in words_of(operation) if word.isdecimal())
