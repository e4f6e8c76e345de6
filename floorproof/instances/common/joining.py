"""Joining the tables of one instance by the names of its departments or machines."""

from collections.abc import Callable, Collection, Iterable, Sequence

from floorproof.errors import InputError, counted, listed, located, notice, quoted
from floorproof.instances.common.choosing import ROW_TABLES
from floorproof.instances.common.locations import LOCATION_TABLES
from floorproof.instances.common.matching import as_records, assumed_order, say_read
from floorproof.instances.common.pair_values import FLOW_HELPERS, PairValues
from floorproof.instances.common.supplied import Supplied
from floorproof.problems.common import fields
from floorproof.tables.base import PairTable, Table, aligned
from floorproof.tables.cells.words import Role
from floorproof.tables.lists.records import Amounts
from floorproof.vocabulary import Json, Raw

_VECTOR_ROLES = {"lengths": Role.LENGTH, "move_cost": Role.MOVE_COST}  # the tables with one number for each name


def require_allowed(source: str, names: Iterable[str], allowed: Collection[str]) -> None:
    options = listed(allowed) or "none"
    for name in names:
        if name not in allowed:
            raise InputError(f"{source}: {name}: cannot be added here. The tables that can are {options}")


class JoinedTables(PairValues):
    """Reads the vectors as well as the matrices of an instance. The first of the `tables` is the main one."""

    def __init__(
        self, supplied: Supplied, tables: dict[str, Table], periods: Sequence[PairTable] = (), by_period: bool = False
    ) -> None:
        self.supplied = supplied
        files = supplied.files
        self._field_names = [name for name in tables if name not in (*LOCATION_TABLES, *FLOW_HELPERS)]
        self._records = {name: as_records(table, files) for name, table in tables.items() if name in _VECTOR_ROLES}
        super().__init__(tables, files, periods, by_period)
        self._amounts: dict[str, Amounts] = {}

    def labels(self) -> list[str]:
        """Return the names in the main table. A from-to list omits names without flow, so other tables may add some."""
        main, *others = self.tables
        matrices = self.matrices(main)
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
        if name not in self._field_names or name in ROW_TABLES:
            return []
        matrix = self.matrices(name)[0]
        return [] if matrix.is_list else matrix.labels

    def amounts(self, name: str, known: list[str]) -> Amounts:
        """Read a table with one number for each name, in the table's own order."""
        if name not in self._amounts:
            with self.reading(name):
                self._amounts[name] = self._records[name].amounts(_VECTOR_ROLES[name], known)
        return self._amounts[name]

    def _vector(self, name: str, labels: list[str]) -> list[float]:
        """Read a table with one number for each name, in the order of the labels."""
        amounts = self.amounts(name, labels)
        with self.reading(name):
            if amounts.labels is not None:
                theirs = aligned(amounts.labels, labels)
                fields.match_labels(theirs, labels, f"{name}: its labels and the instance's")
            elif len(amounts.values) != len(labels):
                raise InputError(f"{name}: has {counted(len(amounts.values), 'number')}, but {len(labels)} are needed")
            else:
                is_list = any(matrices[0].is_list for matrices in self.read_so_far.values())
                theirs = assumed_order(name, labels, is_list, "number")
        by_label = dict(zip(theirs, amounts.values))
        return [by_label[label] for label in labels]

    def read_fields(self, labels: list[str], noun: str, read_matrix: Callable[[str], Raw]) -> Json:
        """Read and log each table that gives a field of the instance. Tables of pairs go to `read_matrix`."""
        with located(self.supplied.source):
            self.require_flow_for_helpers()
        values: Json = {}
        size = counted(len(labels), noun)
        for name in self._field_names:
            if name in self._records:
                values[name] = self._vector(name, labels)
                say_read(name, size, self._records[name])
            else:
                values[name] = read_matrix(name)
                self.say_read(name, size)
        self.say_helpers_read()
        return values
