"""Reading a static layout from plain tables, or from a QAPLIB file."""

from floorproof.errors import InputError, notice
from floorproof.instances.common.assembly import Assembly
from floorproof.instances.common.benchmarks import BenchmarkFormat
from floorproof.instances.common.location_cost_table import as_criterion
from floorproof.instances.common.locations import (
    LOCATION_COST,
    tables_with_locations,
    with_default_grid,
    with_location_costs,
    with_locations,
)
from floorproof.instances.common.supplied import Reading, Supplied, TableReader
from floorproof.numerics.arrays import Array
from floorproof.problems.static_layout.instance import StaticLayout
from floorproof.tables.base import Table
from floorproof.vocabulary import Json, Raw

# A table of any other name is a criterion. These belong to other problems.
_NEEDS = {
    "safety_distance": "needs lengths",
    "lengths": "needs a chart or a list to be solved, and no whole instance",
    "move_cost": "needs a list with periods to be solved, and no whole instance",
    "machines": "needs a table with part, operation, machine and hours",
}


def _read_qaplib(labels: list[str], numbers: Array) -> Json:
    size = len(labels)
    flow, distance = numbers.reshape(2, size, size).tolist()
    notice("read-benchmark", f"Read as a QAPLIB file with {size} departments.")
    return {"problem": StaticLayout.problem, "departments": labels, "distance": distance, "criteria": {"flow": flow}}


class Reader(TableReader):
    """Accepts any table of flows or ratings, and so is asked last."""

    turn = 4
    benchmark_format = BenchmarkFormat("QAPLIB", lambda size: 2 * size**2, _read_qaplib)

    def new_instance(self, supplied: Supplied) -> Reading:
        tables = tables_with_locations(supplied, wanted=["closeness"])
        assembly = _assembly(supplied, tables)
        labels = assembly.labels()
        content = {"problem": StaticLayout.problem, "departments": labels, "criteria": {}}
        content = with_default_grid(_with_criteria(content, labels, assembly), supplied.changes)
        return Reading(_with_location_costs(content, labels, assembly), supplied.changes)

    def with_added_tables(self, supplied: Supplied, content: Json) -> Json | None:
        if content.get("problem") != StaticLayout.problem or not isinstance(content.get("criteria"), dict):
            return None
        labels = supplied.labels_in(content, "departments")
        assembly = _assembly(supplied, supplied.given, labels)
        return _with_location_costs(_with_criteria(dict(content), labels, assembly), labels, assembly)


def _assembly(supplied: Supplied, tables: dict[str, Table], labels: list[str] | None = None) -> Assembly:
    """Assemble the criteria and the locations. The `labels` are those of a whole instance."""
    for name in filter(_NEEDS.__contains__, tables):
        raise InputError(f"{supplied.source}: {name}: cannot be added to a static layout. It {_NEEDS[name]}")
    assembly = Assembly(supplied, {name: table for name, table in tables.items() if name != LOCATION_COST})
    if LOCATION_COST not in tables:
        return assembly
    departments = labels or assembly.main_matrices()[0].labels
    criterion = as_criterion(tables[LOCATION_COST], departments, supplied.files)
    return assembly if criterion is None else Assembly(supplied, tables | {LOCATION_COST: criterion})


def _with_location_costs(content: Json, labels: list[str], assembly: Assembly) -> Json:
    is_a_criterion = LOCATION_COST in assembly.tables
    return content if is_a_criterion else with_location_costs(content, labels, assembly.supplied)


def _with_criteria(content: Json, labels: list[str], assembly: Assembly) -> Json:
    def read_criterion(name: str) -> list[Raw]:
        (square,) = assembly.squares(name, labels)
        if isinstance(content.get("weights"), dict) and name not in content["weights"]:
            message = f"The weights have none for {name}, so all criteria now weigh the same. See --set weights=."
            notice("assumed-weights", message)
            del content["weights"]
        if name == "cost":
            message = "cost is a criterion of its own. To multiply the flow by it, give it as --with unit_cost=FILE."
            notice("cost-as-criterion", message)
        return square.tolist()

    content["criteria"] = content["criteria"] | assembly.read_fields(labels, "department", read_criterion)
    assembly.say_default_weights(content)
    return with_locations(content, assembly.tables, assembly.supplied.files)
