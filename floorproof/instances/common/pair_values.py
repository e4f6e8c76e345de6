"""The charts, lists and routings of one instance, as matrices in the order of its departments."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import cast

import numpy as np

from floorproof.errors import InputError, listed, located, quoted
from floorproof.instances.common import choosing
from floorproof.instances.common.matching import as_records, read_from, reordered, say_read, volumes_in
from floorproof.numerics.arrays import Array
from floorproof.tables.base import Matrix, PairTable, Table
from floorproof.tables.cells.periods import in_time_order
from floorproof.tables.cells.words import Role
from floorproof.tables.input_files import Files
from floorproof.tables.routings.routing_table import Routings

FLOW_HELPERS = ("unit_cost", "parts")


class PairValues:
    """Reads each table of pairs once. `tables` are by name, and `periods` has the flow's table for each period."""

    def __init__(
        self, tables: Mapping[str, Table], files: Files, periods: Sequence[PairTable] = (), by_period: bool = False
    ) -> None:
        self.tables = tables
        self.parts = as_records(tables["parts"], files) if "parts" in tables else None
        self.periods = periods
        self.by_period = by_period
        self.read_so_far: dict[str, list[Matrix]] = {}

    def reading(self, name: str) -> AbstractContextManager[None]:
        return read_from(self.tables[name])

    def say_read(self, name: str, for_what: str) -> None:
        sources = self.periods if name == "flow" and self.periods else [self.tables[name]]
        say_read(name, for_what, *sources)

    def say_helpers_read(self) -> None:
        if "unit_cost" in self.tables:
            self.say_read("unit_cost", "the flow")
        if self.parts is not None:
            say_read("parts", "the flow", self.parts)

    def require_flow_for_helpers(self) -> None:
        if "unit_cost" in self.tables and "flow" not in self.tables:
            raise InputError("unit_cost: multiplies a table of flows, and none is given")
        if "parts" in self.tables and not isinstance(self.tables.get("flow"), Routings):
            raise InputError("parts: gives the volumes of routings, and none are given")

    def matrices(self, name: str) -> list[Matrix]:
        """Return a table's matrices: one for each period if it is the flow `by_period`, and otherwise one."""
        if name not in self.read_so_far:
            self.read_so_far[name] = self._read_matrices(name)
        return self.read_so_far[name]

    def _read_matrices(self, name: str) -> list[Matrix]:
        table = cast(PairTable, self.tables[name])
        if name == "flow" and isinstance(table, Routings) and self.parts is not None:
            with self.reading("parts"):
                table.volumes = volumes_in(self.parts)
        with self.reading(name):
            if name == "flow" and self.by_period:
                return self._flow_by_tables() if self.periods else table.periods()
            if name in choosing.MEASURES:
                return [table.matrix(choosing.MEASURES[name])]
            return [table.matrix(None, heading=name)]

    def _flow_by_tables(self) -> list[Matrix]:
        by_period = {choosing.period_of(table) or "": table for table in self.periods}
        if len(by_period) < len(self.periods):
            raise InputError(f"has two tables for one period, among {listed(by_period)}")
        in_time = in_time_order(list(by_period))
        return [by_period[period].matrix(Role.AMOUNT)._replace(period=period) for period in in_time]

    def squares(self, name: str, labels: list[str], optional: Collection[str] = ()) -> list[Array]:
        """Return a table's matrices in the order of the labels. Even a chart may omit the `optional` labels."""
        matrices = self.matrices(name)
        with self.reading(name), located(name):
            squares = [reordered(matrix, labels, optional) for matrix in matrices]
        if name == "flow" and "unit_cost" in self.tables:
            return [self._times_unit_cost(square, labels, optional) for square in squares]
        return squares

    def of_pairs(self, name: str, labels: list[str], optional: Collection[str] = ()) -> Array:
        """Return the matrix for a problem that counts a symmetric pair once. Routes in both directions are summed."""
        (square,) = self.squares(name, labels, optional)
        if isinstance(self.tables[name], Routings) and (square == square.T).all():
            return np.triu(square + square.T)
        return square

    def _times_unit_cost(self, flow: Array, labels: list[str], optional: Collection[str]) -> Array:
        """Multiply the flow by the unit costs. A cost that is given one way holds both ways."""
        (matrix,) = self.matrices("unit_cost")
        with self.reading("unit_cost"), located("unit_cost"):
            given = reordered(matrix, labels, optional)
            cost = np.where(given == 0, given.T, given)
            for one, other in np.argwhere((cost == 0) & (flow != 0) & ~np.eye(len(labels), dtype=bool))[:1]:
                pair = f"from {quoted(labels[one])} to {quoted(labels[other])}"
                raise InputError(f"has no cost {pair}, which have a flow")
        self.tables["unit_cost"].usage.add_notice("amount-times-cost", "The flow is the amount x the cost of a unit.")
        return flow * cost
