"""Reading a cell formation from a table of operations, one of machines, and perhaps others of parts and demand."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

from floorproof.errors import InputError, counted, figure, listed, located, notice, quoted, unknown
from floorproof.instances.cell_formation import todays_machines
from floorproof.instances.cell_formation.todays_machines import TODAY
from floorproof.instances.common import choosing
from floorproof.instances.common.assembly import require_allowed
from floorproof.instances.common.companions import companions
from floorproof.instances.common.matching import as_records, read_from, say_read
from floorproof.instances.common.supplied import Reading, Supplied, TableReader
from floorproof.problems.cell_formation.instance import CellFormation
from floorproof.problems.cell_formation.records import Machine, checked_subcontract_cost
from floorproof.problems.common import fields
from floorproof.tables.base import Table, aligned
from floorproof.tables.cells import units
from floorproof.tables.cells.meanings import role_of
from floorproof.tables.cells.periods import in_time_order, is_period
from floorproof.tables.cells.words import Role, words_of
from floorproof.tables.detect.column_roles import Column
from floorproof.tables.io.sheets import key_of
from floorproof.tables.lists.columns import ColumnTable
from floorproof.tables.lists.entry_rows import entry_rows
from floorproof.tables.lists.records import Records
from floorproof.tables.routings.routing_table import OperationRows, is_weight
from floorproof.vocabulary import Json

_TABLES = ("machines", "parts", "demand", TODAY)
# Each field of a machine and of a part: the role of its column, and its default, or None if it is required.
_OF_MACHINES = {
    "capacity": (Role.CAPACITY, None),
    "maintenance_cost": (Role.MAINTENANCE_COST, 0.0),
    "operating_cost": (Role.OPERATING_COST, 0.0),
    "relocation_cost": (Role.MOVE_COST, 0.0),
    "purchase_cost": (Role.PURCHASE_COST, 0.0),
    "purchase_limit": (Role.PURCHASE_LIMIT, fields.MAX_ITEMS),
}
_OF_PARTS = {
    "demand": (Role.AMOUNT, None),
    "batch_size": (Role.BATCH_SIZE, 1.0),
    "intercell_cost": (Role.INTERCELL_COST, None),
    "subcontract_cost": (Role.SUBCONTRACT_COST, None),
}
_ENDS = {
    "low": ("low", "min", "minimum", "lower", "least"),
    "likely": ("likely", "mode", "typical", "mid"),
    "high": ("high", "max", "maximum", "upper"),
}
_END_CALLED = {word: end for end, words in _ENDS.items() for word in words}
_NEVER = ("x", "×")  # in place of the cost of subcontracting
_OF_LAYOUTS = ("lengths", "distance", "locations", "grid", "move_cost")
_FUZZY = (Role.CAPACITY, Role.AMOUNT)  # these may have a low and a high end
_BY_PERIOD = (Role.AMOUNT, Role.PURCHASE_COST, Role.PURCHASE_LIMIT)


class _Key(NamedTuple):
    name: str
    period: str | None
    end: str | None


Field: TypeAlias = dict[_Key, float | None]  # None is the cost of a part that cannot be subcontracted


class Reader(TableReader):
    """Accepts a table of operations that comes with machines or cells. Alone, it gives the flow of a layout."""

    turn = 1

    def new_instance(self, supplied: Supplied) -> Reading | None:
        main, given = supplied.main.table, supplied.given
        with located(supplied.source):
            if not isinstance(main, OperationRows) or not _asks_for_cells(main, supplied):
                return None
            tables = _tables_beside(main, supplied.tables, given)
        require_allowed(supplied, tables, _TABLES, "to a cell formation")
        records = {name: as_records(table, supplied.files) for name, table in tables.items()}
        content = _Builder(main, records, supplied.changes).content()
        say_read("operations", counted(len(content["parts"]), "part"), main)
        for name, table in records.items():
            key, noun = {"machines": ("machines", "machine"), TODAY: (TODAY, "cell")}.get(name, ("parts", "part"))
            say_read(name, counted(len(content[key]), noun), table)
        remaining = {key: value for key, value in supplied.changes.items() if key not in (*_OF_MACHINES, *_OF_PARTS)}
        return Reading(content, remaining)

    def with_added_tables(self, supplied: Supplied, content: Json) -> Json | None:
        if content.get("problem") != CellFormation.problem or "machines" not in content:
            return None
        require_allowed(supplied, supplied.added, [TODAY], "to a whole cell formation")
        with located(supplied.source):
            machines = [one["name"] for one in fields.records(content["machines"], "machines", Machine._fields)]
        table = as_records(supplied.given[TODAY], supplied.files)
        cells = todays_machines.todays_cells(table, machines, supplied.changes.get("cells", content.get("cells")))
        say_read(TODAY, counted(len(cells), "cell"), table)
        return content | {TODAY: cells}


def _tables_beside(main: OperationRows, tables: Sequence[Table], given: Mapping[str, Table]) -> dict[str, Table]:
    """Find each table that is not `given`. The demand may have one of its own, beside that of the parts."""
    others = [table for table in tables if table is not main]
    found = {
        TODAY: list(filter(todays_machines.is_of_todays_machines, others)),
        "demand": [table for table in others if _is_of_demand(table)],
    }
    apart = {name: some for name, some in found.items() if some and name not in given}
    for some in (some for some in apart.values() if len(some) > 1):
        raise choosing.several(some)
    rest = [table for table in others if table not in found["demand"]]
    usual = companions(main, rest, [name for name in ("machines", "parts") if name not in given])
    return {**usual, **{name: some[0] for name, some in apart.items()}, **given}


def _is_of_demand(table: Table) -> bool:
    return (
        isinstance(table, Records)
        and table.has(Role.PART)
        and any(role_of(caption) is Role.AMOUNT for caption in table.captions)
    )


def _asks_for_cells(main: OperationRows, supplied: Supplied) -> bool:
    if "machines" in supplied.given or "cells" in supplied.changes:
        return True
    asks_for_a_layout = any(map(supplied.mentions, _OF_LAYOUTS))
    has_hours = bool(main.columns.with_role(Role.HOURS))
    return has_hours and not asks_for_a_layout and bool(choosing.records_for("machines", supplied.tables))


class _Source(NamedTuple):
    """The rows of a table, each with the machine or part that it describes."""

    table: ColumnTable
    rows: list[int]
    names: list[str]
    own_role: Role | None = None  # of the columns whose headings name no field

    def field(self, key: str, role: Role) -> Field:
        columns = self.table.columns
        of_field = self._columns(role)
        periods: Sequence[str | None] = [None] * len(self.rows)
        if of_field and role in _BY_PERIOD:
            periods = columns.periods(self.rows, but=list(of_field))
        found: Field = {}
        for column, (period, end) in of_field.items():
            # Under the heading of a period, a blank is 0. Elsewhere, another row may have the value.
            filled = [row for row in self.rows if period is not None or columns.cell(row, column) is not None]
            barred = [
                row for row in filled if role is Role.SUBCONTRACT_COST and key_of(columns.cell(row, column)) in _NEVER
            ]
            columns.use(barred, column)
            filled = [row for row in filled if row not in barred]
            values, unit = columns.numbers(column, filled, key, may_be_blank=True)
            value_in: dict[int, float | None] = dict.fromkeys(barred)
            value_in |= zip(filled, _in_hours(values, unit) if role is Role.CAPACITY else values)
            for row, name, period_of_row in zip(self.rows, self.names, periods):
                if row not in value_in:
                    continue
                if found.setdefault(_Key(name, period or period_of_row, end), value_in[row]) != value_in[row]:
                    where = self.table.sheet.where(columns.place(row, column))
                    raise InputError(f"{where}: {quoted(name)} already has another {key}. Keep one")
        return found

    def _columns(self, role: Role) -> dict[Column, tuple[str | None, str | None]]:
        """Find a field's columns, each with its period and its end of the fuzzy number."""
        columns = self.table.columns
        named = [column for column in columns.with_role(role) if not is_weight(column)]
        if role is Role.BATCH_SIZE and not named and role not in columns.usage.dialect.columns:
            named = columns.with_role(Role.PIECES_PER_TRIP)  # the model moves parts between cells in batches
        unnamed = columns.with_role(None, Role.PERIOD)  # their headings may say no more than "low" or "2031"
        if role is self.own_role:
            named += [one for one in unnamed if _end_of(one) or (role in _BY_PERIOD and is_period(one.heading))]
        groups: dict[tuple[str | None, str | None], list[Column]] = {}
        for column in named:
            period = _period_of(column) if role in _BY_PERIOD else None
            end = _end_of(column) if role in _FUZZY else None
            groups.setdefault((period, end), []).append(column)
        return {columns.best(role, group): key for key, group in groups.items()}


def _end_of(column: Column) -> str | None:
    return next((_END_CALLED[word] for word in words_of(column.heading) if word in _END_CALLED), None)


def _period_of(column: Column) -> str | None:
    """Return the period in a heading, such as "2031" in "demand 2031 low"."""
    if not is_period(column.heading):
        return None
    words = words_of(column.heading)
    return " ".join(word for word in words if word.isdecimal() or is_period(word)) or column.heading


def _in_hours(values: list[float], unit: str | None) -> list[float]:
    factor = units.conversion(unit, "h") if unit else 1.0
    if factor is None:
        raise InputError(f"expected hours, found {unit}")
    if factor != 1:
        notice("converted-units", f"Times in {unit} are converted to hours.")
    return [units.converted(value, factor) for value in values]


class _Builder:
    def __init__(self, main: OperationRows, tables: Mapping[str, Records], changes: Json) -> None:
        self.main = main
        self.tables = tables
        self.changes = changes
        self.missing: list[str] = []
        self.assumed: list[str] = []
        (machine,) = main.steps
        with read_from(main):
            by_period = main.operations()
            self.operations = {part: steps for (part, _), steps in by_period.items()}
            if len(self.operations) < len(by_period):
                raise main.error("lists a part's operations for several periods. Put the demand in a table of parts")
            part_in = {row: part for part, steps in self.operations.items() for rows in steps for row in rows}
            self.rows = sorted(part_in)
            machines = main.columns.names(machine, self.rows, "machine")
        self.parts = list(self.operations)
        self.of_parts = [_Source(main, self.rows, [part_in[row] for row in self.rows])]
        for name in filter(tables.__contains__, ("parts", "demand")):
            self.of_parts.insert(0, self._source(name, Role.PART, self.parts))
        self.of_machines = [self._source("machines", Role.NAME, machines)] if "machines" in tables else []
        self.machines = list(dict.fromkeys(self.of_machines[0].names if self.of_machines else machines))
        self.machine_in = dict(zip(self.rows, aligned(machines, self.machines)))
        self.of_machines.append(_Source(main, self.rows, list(self.machine_in.values())))

    def _source(self, name: str, role: Role, known: list[str]) -> _Source:
        table = self.tables[name]
        with read_from(table):
            column = table.name_column(role, known)
            if column is None:
                raise table.error(f"expected the names of the {name}")
            numeric = [other for other in table.columns.all if other != column and table.columns.has_numbers(other)]
            rows = entry_rows(table.columns, [column], numeric)
            names = table.columns.names(column, rows, "name")
        if role is Role.PART:
            return _Source(table, rows, aligned(names, known), Role.AMOUNT)
        return _Source(table, rows, names, Role.CAPACITY)

    def content(self) -> Json:
        of_machines = self._fields(_OF_MACHINES, self.of_machines, self.machines, "machine")
        of_parts = self._fields(_OF_PARTS, self.of_parts, self.parts, "part")
        settings = self._settings(of_machines["capacity"], of_parts["demand"], self._today())
        operations = self._operations()
        if self.missing:
            raise InputError(f"{self.main.sheet.file}: a cell formation also needs {'; '.join(self.missing)}")
        if self.assumed:
            message = f"Not given, and so taken as: {listed(self.assumed)}. Change any with a column, or with --set."
            notice("assumed-values", message)
        periods = _periods_in([*of_machines.values(), *of_parts.values()])
        machines = [_record(name, of_machines, periods) for name in self.machines]
        parts = [_record(name, of_parts, periods) | {"operations": operations[name]} for name in self.parts]
        return {"problem": CellFormation.problem, **settings, "machines": machines, "parts": parts}

    def _today(self) -> Json:
        """Return today's machines and the number of their cells, if they are given."""
        if TODAY in self.tables:
            cells = todays_machines.todays_cells(self.tables[TODAY], self.machines, self.changes.get("cells"))
            return {"cells": len(cells), TODAY: cells}
        columns = self.of_machines[0].table.columns
        if TODAY not in self.changes and (owned := todays_machines.owned_column(columns)):
            notice(
                "unused-fleet",
                f"{columns.title(owned)} does not say in which cells today's machines stand, so the plan starts with "
                f"none. To start from them, give --with {TODAY}=FILE with the columns Cell, Machine and Count.",
            )
        return {}

    def _fields(
        self, wanted: Mapping[str, tuple[Role, float | None]], sources: list[_Source], names: list[str], noun: str
    ) -> dict[str, Field]:
        found: dict[str, Field] = {}
        for key, (role, default) in wanted.items():
            if key in self.changes:
                check = checked_subcontract_cost if role is Role.SUBCONTRACT_COST else fields.number
                default = check(self.changes[key], key)
            else:
                found[key] = self._field(key, role, sources, names)
                if found[key]:
                    continue
                if default is None:
                    self.missing.append(f"each {noun}'s {key} (a column {key!r}, or --set {key}=NUMBER for all)")
                else:
                    self.assumed.append(f"{key} {figure(default)}")
            found[key] = {_Key(name, None, None): default for name in names}
        return found

    def _field(self, key: str, role: Role, sources: list[_Source], names: list[str]) -> Field:
        for source in sources:
            with read_from(source.table):
                field = source.field(key, role)
            if field:
                named = {entry.name for entry in field}
                lacking = [name for name in names if name not in named]
                if lacking:
                    self.missing.append(f"the {key} of {listed(map(quoted, lacking))}")
                if named - set(names):
                    self.missing.append(f"the operations of {listed(map(quoted, sorted(named - set(names))))}")
                return field
        return {}

    def _settings(self, capacity: Field, demand: Field, today: Json) -> Json:
        """Return the defaults of the single values. Alpha and the shortfall penalty are needed only with fuzzy data."""
        has_fuzzy_demand = any(key.end for key in demand)
        is_fuzzy = has_fuzzy_demand or any(key.end for key in capacity)
        defaults = {
            "cells": None,
            "max_cell_size": None,
            "alpha": None if is_fuzzy else 1,
            "shortfall_penalty": None if has_fuzzy_demand else 0,
            "imbalance_penalty": 0,
            **today,
        }
        for key, default in defaults.items():
            if key not in self.changes and default is None:
                self.missing.append(f"{key} (--set {key}=NUMBER)")
        if "imbalance_penalty" not in self.changes:
            self.assumed.append("imbalance_penalty 0")
        return defaults

    def _operations(self) -> dict[str, list[dict[str, float]]]:
        columns = self.main.columns
        with read_from(self.main):
            column = columns.one(Role.HOURS)
            if column is None:
                self.missing.append("the hours of each operation (a column 'hours', or --columns hours=HEADING)")
                return {}
            hours = dict(zip(self.rows, _in_hours(*columns.numbers(column, self.rows, "hours"))))
            return {part: [self._times(rows, hours) for rows in steps] for part, steps in self.operations.items()}

    def _times(self, rows: list[int], hours: dict[int, float]) -> dict[str, float]:
        """Return the hours of one operation on each machine that can do it."""
        times: dict[str, float] = {}
        for row in rows:
            machine = self.machine_in[row]
            where = self.main.sheet.where(self.main.columns.place(row, self.main.steps[0]))
            if machine not in self.machines:
                raise InputError(f"{where}: {unknown('machine', machine, self.machines)}")
            if machine in times:
                raise InputError(f"{where}: this operation is listed twice on {quoted(machine)}. Keep one")
            times[machine] = hours[row]
        return times


def _periods_in(every_field: Sequence[Field]) -> Sequence[str | None]:
    named = dict.fromkeys(key.period for field in every_field for key in field if key.period is not None)
    if not named:
        return [None]
    periods = in_time_order(list(named))
    notice("period-order", f"The periods, in order: {listed(periods, len(periods))}.")
    return periods


def _record(name: str, of_all: Mapping[str, Field], periods: Sequence[str | None]) -> Json:
    record: Json = {"name": name}
    for key, field in of_all.items():
        if key == "capacity":
            record[key] = [_value(field, key, _Key(name, None, end)) for end in _ENDS]
        elif key == "demand":
            ends = _ends_of_demand(field)
            record[key] = [[_value(field, key, _Key(name, period, end)) for end in ends] for period in periods]
        elif key in ("purchase_cost", "purchase_limit"):
            record[key] = [_value(field, key, _Key(name, period, None)) for period in periods]
        else:
            record[key] = _value(field, key, _Key(name, None, None))
    return record


def _ends_of_demand(field: Field) -> tuple[str, ...]:
    """A demand is triangular if it has a high end above a likely one. Between two ends, a plain one is the likely."""
    given = {key.end for key in field}
    is_triangular = "high" in given and ("likely" in given or given >= {"low", None})
    return tuple(_ENDS) if is_triangular else ("low", "high")


def _value(field: Field, what: str, key: _Key) -> float | None:
    """Look up a value. One without an end holds for both ends, and one without a period for every period."""
    for period in (key.period, None):
        for end in (key.end, None, "likely"):
            if _Key(key.name, period, end) in field:
                return field[_Key(key.name, period, end)]
    words = " ".join(filter(None, [key.end, what]))
    raise InputError(f"{quoted(key.name)} has no {words}" + (f" in the period {key.period}" if key.period else ""))
