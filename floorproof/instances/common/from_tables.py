"""Step 3: from tables to the keys of an instance."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from floorproof.errors import InputError, counted, listed, located, notice, quoted
from floorproof.instances.cell_formation import from_tables as cells_from_tables
from floorproof.instances.common import choosing
from floorproof.instances.common.companions import companions, tables_of_a_layout
from floorproof.instances.common.locations import floor_from
from floorproof.instances.common.matching import as_records, say_read
from floorproof.instances.common.pair_values import FLOW_HELPERS, PairValues
from floorproof.numerics.arrays import Array
from floorproof.problems.common import fields
from floorproof.problems.common.locations import LOCATION_KEYS, outdated_by
from floorproof.tables.base import PairTable, Table, aligned
from floorproof.tables.cells import units
from floorproof.tables.cells.words import Role
from floorproof.tables.input_files import Files
from floorproof.tables.lists.records import Amounts
from floorproof.vocabulary import Json, Raw

_FLOOR_TABLES = ("distance", "locations")
_NUMBERS_BY_NAME = {"lengths": Role.LENGTH, "move_cost": Role.MOVE_COST}
_TABLES_OF = {
    "double-row": ("flow", "lengths", "safety_distance", *FLOW_HELPERS),
    "dynamic-layout": ("flow", "move_cost", *_FLOOR_TABLES, *FLOW_HELPERS),
}
# The names that are no criteria.
_NEEDS = {
    "safety_distance": "needs lengths",
    "lengths": "needs a chart or a list to be solved, and no whole instance",
    "move_cost": "needs a list with periods to be solved, and no whole instance",
    "machines": "needs a table with part, operation, machine and hours",
}


def squarest_grid(count: int) -> list[int]:
    columns = math.isqrt(count - 1) + 1
    return [math.ceil(count / columns), columns]


def from_tables(
    source: str, tables: Sequence[Table], given: Mapping[str, Table], changes: Json, files: Files
) -> tuple[Json, Json]:
    """An instance from a file's tables and those of `--with`, and the `changes` that are still to be made."""
    wants_periods = "move_cost" in changes or "move_cost" in given
    with located(source):
        main = choosing.main_table(choosing.without(given.values(), tables), wants_periods, given)
        operations = cells_from_tables.operations_in(main.table, tables, given, changes)
        if operations is None:
            own = tables_of_a_layout(main, tables, given, changes)
        else:
            own = companions(operations, tables, [name for name in ("machines", "parts") if name not in given])
    if operations is not None:
        return cells_from_tables.cell_formation(operations, {**own, **given}, changes, files)
    layout = _Layout({**own, **given}, files, main.periods)
    return layout.new_instance(source, wants_periods, changes), changes


def added_to(source: str, content: Json, given: Mapping[str, Table], files: Files) -> Json:
    """The instance with these tables added, or put in place of its own."""
    key = "machines" if "lengths" in content else "departments"
    with located(source):
        if key not in content:
            raise InputError(f"has no {key}, so the tables {listed(given)} cannot be added to it")
        labels = list(fields.names(content[key], key))
    return _Layout(dict(given), files).fill(source, content, labels)


class _Layout:
    """The tables of a static layout, a dynamic layout or a double row, joined by their labels."""

    def __init__(self, tables: dict[str, Table], files: Files, periods: Sequence[PairTable] = ()) -> None:
        self.tables = tables
        self.records = {name: as_records(table, files) for name, table in tables.items() if name in _NUMBERS_BY_NAME}
        self.pairs = PairValues(tables, files, periods)
        self.files = files
        self._amounts: dict[str, Amounts] = {}

    def new_instance(self, source: str, wants_periods: bool, changes: Mapping[str, Raw]) -> Json:
        self.pairs.by_period = wants_periods and "lengths" not in self.tables
        labels = self._labels()
        if "lengths" in self.tables:
            return self.fill(source, {"problem": "double-row", "machines": labels}, labels)
        if self.pairs.by_period:
            content = self.fill(source, {"problem": "dynamic-layout", "departments": labels}, labels)
        else:
            content = self.fill(source, {"problem": "static-layout", "departments": labels, "criteria": {}}, labels)
        if not any(key in content or key in changes for key in LOCATION_KEYS):
            content["grid"] = rows, columns = squarest_grid(len(content.get("locations", labels)))
            notice(
                "assumed-grid",
                f"No grid or distance is given, so the floor is a {rows} x {columns} grid. "
                "Change it with --set grid=RxC.",
            )
        return content

    def _labels(self) -> list[str]:
        """Those of the main table. A list names only what has a flow, so another table may name more."""
        main, *others = self.tables
        matrices = self.pairs.matrices(main)
        labels = list(dict.fromkeys(label for matrix in matrices for label in matrix.labels))
        if not matrices[0].is_list:
            return labels
        for name in others:
            theirs = aligned(self._whole_labels_of(name, labels), labels)
            if set(labels) < set(theirs):
                more = [label for label in theirs if label not in set(labels)]
                notice("without-flow", f"{listed(map(quoted, more))}: only in {name}, and so without flow.")
                labels += more
        return labels

    def _whole_labels_of(self, name: str, known: list[str]) -> list[str]:
        """The labels of a table that names every department."""
        if name in _NUMBERS_BY_NAME:
            return self._amounts_of(name, known).labels or []
        if name in (*_FLOOR_TABLES, *FLOW_HELPERS, "machines"):
            return []
        matrix = self.pairs.matrices(name)[0]
        return [] if matrix.is_list else matrix.labels

    def _amounts_of(self, name: str, known: list[str]) -> Amounts:
        if name not in self._amounts:
            with self.pairs.reading(name):
                self._amounts[name] = self.records[name].amounts(_NUMBERS_BY_NAME[name], known)
        return self._amounts[name]

    def fill(self, source: str, content: Json, labels: list[str]) -> Json:
        """The content with every table in its place."""
        content = dict(content)
        problem = content.get("problem")
        self.pairs.by_period = problem == "dynamic-layout"
        with located(source):
            self._require_fitting(content)
        size = counted(len(labels), "machine" if problem == "double-row" else "department")
        for name in self.tables:
            if name in (*_FLOOR_TABLES, *FLOW_HELPERS):
                continue
            if name in _NUMBERS_BY_NAME:
                content[name] = self._numbers(name, labels)
                say_read(name, size, self.records[name])
                continue
            if self.pairs.by_period:
                content[name] = self._values_by_period(name, labels)
            elif problem == "static-layout":
                _add_criterion(content, name, self.pairs.squares(name, labels)[0].tolist())
            else:
                content[name] = self._values_of_pairs(name, labels)
            self.pairs.say_read(name, size)
        self.pairs.say_helpers_read()
        floor_tables = {name: self.tables[name] for name in _FLOOR_TABLES if name in self.tables}
        if not floor_tables:
            return content
        floor = floor_from(floor_tables, content.get("locations"), self.files)
        outdated = outdated_by(floor, content)
        return {key: value for key, value in (content | floor).items() if key not in outdated and value is not None}

    def _require_fitting(self, content: Json) -> None:
        problem = str(content.get("problem"))
        is_static = problem == "static-layout" and isinstance(content.get("criteria"), dict)
        for name in self.tables:
            if is_static and name in _NEEDS:
                raise InputError(f"{name}: cannot be added to a static layout. It {_NEEDS[name]}")
            allowed = _TABLES_OF.get(problem, ())
            if not is_static and name not in allowed:
                raise InputError(f"{name}: cannot be added here. The tables that can are {listed(allowed) or 'none'}")
        self.pairs.require_flow_for_helpers()

    def _numbers(self, name: str, labels: list[str]) -> list[float]:
        amounts = self._amounts_of(name, labels)
        with self.pairs.reading(name):
            if amounts.labels is not None:
                theirs = aligned(amounts.labels, labels)
                fields.match_labels(theirs, labels, f"{name}: its labels and the instance's")
                by_label = dict(zip(theirs, amounts.values))
                return [by_label[label] for label in labels]
            if len(amounts.values) != len(labels):
                raise InputError(f"{name}: has {counted(len(amounts.values), 'number')}, but {len(labels)} are needed")
            numbered = [str(number) for number in range(1, len(labels) + 1)]
            if set(labels) == set(numbered):
                return [amounts.values[int(label) - 1] for label in labels]
            if any(matrices[0].is_list for matrices in self.pairs.read_so_far.values()):
                raise InputError(f"{name}: has no names, and a list gives no order. Put each name beside its number")
            notice("assumed-order", f"The {name} have no names, and are taken in this order: {listed(labels)}.")
            return amounts.values

    def _values_by_period(self, name: str, labels: list[str]) -> list[Raw]:
        squares = self.pairs.squares(name, labels)
        periods = [matrix.period for matrix in self.pairs.matrices(name) if matrix.period is not None]
        notice(
            "period-order",
            f"The periods, in order: {listed(periods, len(periods))}." if periods else "The flow has one period.",
        )
        return [square.tolist() for square in squares]

    def _values_of_pairs(self, name: str, labels: list[str]) -> list[Raw]:
        square = self.pairs.of_pairs(name, labels)
        if name == "safety_distance":
            square = self._in_unit_of_lengths(square, self.pairs.matrices(name)[0].unit, labels)
        return square.tolist()

    def _in_unit_of_lengths(self, square: Array, unit: str | None, labels: list[str]) -> Array:
        wanted = self._amounts_of("lengths", labels).unit if "lengths" in self.tables else None
        if unit is None or wanted is None or unit == wanted:
            return square
        factor = units.conversion(unit, wanted)
        if factor is None:
            raise InputError(f"the safety distances are in {unit}, but the lengths are in {wanted}. Use one unit")
        notice(
            "converted-units", f"The safety distances are converted from {unit} to {wanted}, the unit of the lengths."
        )
        return np.array([[units.converted(value, factor) for value in row] for row in square.tolist()])


def _add_criterion(content: Json, name: str, values: list[Raw]) -> None:
    content["criteria"] = {**content["criteria"], name: values}
    weights = content.get("weights")
    if isinstance(weights, dict) and name not in weights:
        notice(
            "assumed-weights",
            f"The weights have none for {name}, so all criteria now weigh the same. See --set weights=.",
        )
        del content["weights"]
    if name == "cost":
        notice(
            "cost-as-criterion",
            "cost is a criterion of its own. To multiply the flow by it, give it as --with unit_cost=FILE.",
        )
