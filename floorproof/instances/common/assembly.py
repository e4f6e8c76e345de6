"""Assembling the fields of one instance from its tables, which are joined by the departments' names."""

from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import AbstractContextManager
from typing import cast

import numpy as np

from floorproof.errors import InputError, counted, listed, located, notice, quoted
from floorproof.instances.common import choosing
from floorproof.instances.common.locations import LOCATION_TABLES
from floorproof.instances.common.matching import (
    add_parts,
    as_records,
    assumed_order,
    names_by_id,
    read_from,
    reordered,
    say_read,
)
from floorproof.instances.common.supplied import Supplied
from floorproof.numerics.arrays import Array
from floorproof.problems.common import fields
from floorproof.tables.base import Matrix, PairTable, Table, aligned
from floorproof.tables.cells.periods import in_time_order
from floorproof.tables.cells.words import Role
from floorproof.tables.io.sheets import key_of
from floorproof.tables.lists.records import Amounts
from floorproof.tables.routings.routing_table import Routings
from floorproof.vocabulary import Json, Raw

FLOW_HELPERS = ("unit_cost", "parts")
_VECTOR_ROLES = {"lengths": Role.LENGTH, "move_cost": Role.MOVE_COST}  # the tables with one number for each name


def require_allowed(supplied: Supplied, names: Iterable[str], allowed: Collection[str], to: str) -> None:
    for name in names:
        if name not in allowed:
            options = f"The tables that can are {listed(allowed) or 'none'}"
            raise InputError(f"{supplied.source}: {name}: cannot be added {to}. {options}")


class Assembly:
    """Reads each table once. The `tables` are by name, and the first is the main one."""

    def __init__(self, supplied: Supplied, tables: Mapping[str, Table], by_period: bool = False) -> None:
        self.supplied = supplied
        self.tables = tables
        self._by_period = by_period
        self._periods = supplied.main.periods if supplied.tables else ()  # the flow's table for each period
        self._field_names = [name for name in tables if name not in (*LOCATION_TABLES, *FLOW_HELPERS)]
        of_rows = [name for name in tables if name in (*_VECTOR_ROLES, "parts")]
        self._records = {name: as_records(tables[name], supplied.files) for name in of_rows}
        self._matrices: dict[str, list[Matrix]] = {}
        self._amounts: dict[str, Amounts] = {}
        if "unit_cost" in tables and "flow" not in tables:
            raise InputError(f"{supplied.source}: unit_cost: multiplies a table of flows, and none is given")
        if "parts" in tables and not isinstance(tables.get("flow"), Routings):
            raise InputError(f"{supplied.source}: parts: gives the volumes of routings, and none are given")

    def _reading(self, name: str) -> AbstractContextManager[None]:
        return read_from(self.tables[name])

    def read_fields(self, labels: list[str], noun: str, read_matrix: Callable[[str], Raw]) -> Json:
        """Read and log each table that gives a field of the instance. Tables of pairs go to `read_matrix`."""
        values = {
            name: self._vector(name, labels) if name in _VECTOR_ROLES else read_matrix(name)
            for name in self._field_names
        }
        for name in (*self._field_names, *filter(self.tables.__contains__, FLOW_HELPERS)):
            table = self._records.get(name, self.tables[name])
            sources = self._periods if name == "flow" and self._periods else [table]
            say_read(name, "the flow" if name in FLOW_HELPERS else counted(len(labels), noun), *sources)
        return values

    def say_default_weights(self, content: Json) -> None:
        """Say that ratings weigh as much as flow, unless the instance or the user settles how they are combined."""
        given = {*content, *(path.partition(".")[0] for path in self.supplied.changes)}
        has_both = {"flow", "closeness"} <= {*content, *content.get("criteria", ())}
        if has_both and given.isdisjoint(("weights", "combine")) and len(content.get("criteria", ())) <= 2:
            first, second = (name for name in content.get("criteria", ("flow", "closeness")))
            advice = f"To change that, give --set weights={first}:0.7,{second}:0.3"
            notice("equal-weights", f"The ratings weigh as much as the flow. {advice}")

    def main_matrices(self) -> list[Matrix]:
        """Read all tables of pairs, and return the main one's matrices."""
        self._replace_ids_by_names()
        return self.matrices(next(iter(self.tables)))

    def _replace_ids_by_names(self) -> None:
        """If some tables have the departments' ids and others their names, let all have the names."""
        of_pairs = [name for name in self.tables if name not in (*self._records, *LOCATION_TABLES)]
        keys = [set(map(key_of, self.matrices(name)[0].labels)) for name in of_pairs]
        if not any(keys[0].isdisjoint(other) for other in keys):
            return
        name_of = names_by_id(self.supplied.all_tables, keys, self.supplied.files)
        for name, its_keys in zip(of_pairs, keys):
            if its_keys <= name_of.keys():
                self._matrices[name] = [
                    matrix._replace(labels=[name_of.get(key_of(label), label) for label in matrix.labels])
                    for matrix in self._matrices[name]
                ]

    def labels(self) -> list[str]:
        """Return the names in the main table. A from-to list omits names without flow, so other tables may add some."""
        _, *others = self.tables
        matrices = self.main_matrices()
        labels = list(dict.fromkeys(label for matrix in matrices for label in matrix.labels))
        if not matrices[0].is_list:
            return labels
        for name in others:
            theirs = aligned(self._complete_labels(name, labels), labels)
            if set(labels) < set(theirs):
                more = [label for label in theirs if label not in set(labels)]
                notice("without-flow", f"{listed(map(quoted, more))}: only in {name}, and so without flow.")
                labels += more
        return labels

    def _complete_labels(self, name: str, known: list[str]) -> list[str]:
        """Return a table's labels if it is of a kind that names every department, and otherwise none."""
        if name in _VECTOR_ROLES:
            return self.amounts(name, known).labels or []
        if name not in self._field_names:
            return []
        matrix = self.matrices(name)[0]
        return [] if matrix.is_list else matrix.labels

    def amounts(self, name: str, known: list[str]) -> Amounts:
        """Read a table with one number for each name, in the table's own order."""
        if name not in self._amounts:
            with self._reading(name):
                self._amounts[name] = self._records[name].amounts(_VECTOR_ROLES[name], known)
        return self._amounts[name]

    def _vector(self, name: str, labels: list[str]) -> list[float]:
        """Read a table with one number for each name, in the order of the labels."""
        amounts = self.amounts(name, labels)
        with self._reading(name):
            if amounts.labels is not None:
                theirs = aligned(amounts.labels, labels)
                fields.match_labels(theirs, labels, f"{name}: its labels and the instance's")
            elif len(amounts.values) != len(labels):
                raise InputError(f"{name}: has {counted(len(amounts.values), 'number')}, but {len(labels)} are needed")
            else:
                is_list = any(matrices[0].is_list for matrices in self._matrices.values())
                theirs = assumed_order(name, labels, is_list, "number")
        by_label = dict(zip(theirs, amounts.values))
        return [by_label[label] for label in labels]

    def matrices(self, name: str) -> list[Matrix]:
        """Return a table's matrices: one for each period if it is the flow `by_period`, and otherwise one."""
        if name not in self._matrices:
            self._matrices[name] = self._read_matrices(name)
        return self._matrices[name]

    def _read_matrices(self, name: str) -> list[Matrix]:
        table = cast(PairTable, self.tables[name])
        if name == "flow" and isinstance(table, Routings) and "parts" in self._records:
            with self._reading("parts"):
                add_parts(table, self._records["parts"])
        with self._reading(name):
            if name == "flow" and self._by_period:
                return self._flow_by_tables() if self._periods else table.periods()
            if name in choosing.MEASURES:
                return [table.matrix(choosing.MEASURES[name])]
            return [table.matrix(None, heading=name)]

    def _flow_by_tables(self) -> list[Matrix]:
        by_period = {choosing.period_of(table) or "": table for table in self._periods}
        if len(by_period) < len(self._periods):
            raise InputError(f"has two tables for one period, among {listed(by_period)}")
        in_time = in_time_order(list(by_period))
        return [by_period[period].matrix(Role.AMOUNT)._replace(period=period) for period in in_time]

    def squares(self, name: str, labels: list[str], optional: Collection[str] = ()) -> list[Array]:
        """Return a table's matrices in the order of the labels. Even a chart may omit the `optional` labels."""
        matrices = self.matrices(name)
        with self._reading(name), located(name):
            squares = [reordered(matrix, labels, optional) for matrix in matrices]
        if name == "flow" and "unit_cost" in self.tables:
            return [self._times_unit_cost(square, labels, optional) for square in squares]
        return squares

    def of_pairs(self, name: str, labels: list[str], optional: Collection[str] = ()) -> Array:
        """Return the matrix for a problem that counts a symmetric pair once. Routes in both directions are summed.

        The flow `by_period` has one for each period.
        """
        squares = self.squares(name, labels, optional)
        if isinstance(self.tables[name], Routings):
            squares = [np.triu(square + square.T) if (square == square.T).all() else square for square in squares]
        return np.array(squares) if name == "flow" and self._by_period else squares[0]

    def period_names(self) -> list[str] | None:
        """Return the names of the flow's periods if it has any, and say in which order they are."""
        names = [matrix.period for matrix in self.matrices("flow") if matrix.period] if "flow" in self.tables else []
        message = f"The periods, in order: {listed(names, len(names))}." if names else "The flow has one period."
        notice("period-order", message)
        return names or None

    def _times_unit_cost(self, flow: Array, labels: list[str], optional: Collection[str]) -> Array:
        """Multiply the flow by the unit costs. A cost that is given one way holds both ways."""
        (matrix,) = self.matrices("unit_cost")
        with self._reading("unit_cost"), located("unit_cost"):
            given = reordered(matrix, labels, optional)
            cost = np.where(given == 0, given.T, given)
            for one, other in np.argwhere((cost == 0) & (flow != 0) & ~np.eye(len(labels), dtype=bool))[:1]:
                pair = f"from {quoted(labels[one])} to {quoted(labels[other])}"
                raise InputError(f"has no cost {pair}, which have a flow")
        self.tables["unit_cost"].usage.add_notice("amount-times-cost", "The flow is the amount x the cost of a unit.")
        return flow * cost
