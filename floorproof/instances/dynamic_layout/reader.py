"""Reading a dynamic layout from plain tables."""

from floorproof.errors import listed, notice
from floorproof.instances.common import locations
from floorproof.instances.common.assembly import FLOW_HELPERS, Assembly, require_allowed
from floorproof.instances.common.supplied import Reading, Supplied, TableReader
from floorproof.instances.dynamic_layout.published import read_published
from floorproof.problems.dynamic_layout.instance import DynamicLayout
from floorproof.tables.base import Table
from floorproof.tables.input_files import File
from floorproof.vocabulary import Json, Raw

_TABLES = ("flow", "move_cost", *locations.LOCATION_TABLES, *FLOW_HELPERS)


class Reader(TableReader):
    """Accepts flows that come with a `move_cost`."""

    turn = 3

    def published_instance(self, file: File) -> Json | None:
        return read_published(file)

    def new_instance(self, supplied: Supplied) -> Reading | None:
        if not supplied.mentions("move_cost"):
            return None
        assembly = _assembly(supplied, locations.tables_with_locations(supplied))
        labels = assembly.labels()
        content = _filled({"problem": DynamicLayout.problem, "departments": labels}, labels, assembly)
        return Reading(locations.with_default_grid(content, supplied.changes), supplied.changes)

    def with_added_tables(self, supplied: Supplied, content: Json) -> Json | None:
        if content.get("problem") != DynamicLayout.problem:
            return None
        labels = supplied.labels_in(content, "departments")
        return _filled(content, labels, _assembly(supplied, supplied.given))


def _assembly(supplied: Supplied, tables: dict[str, Table]) -> Assembly:
    require_allowed(supplied, tables, _TABLES, "to a dynamic layout")
    return Assembly(supplied, tables, by_period=True)


def _filled(content: Json, labels: list[str], assembly: Assembly) -> Json:
    values = assembly.read_fields(labels, "department", lambda _: _flow_by_period(assembly, labels))
    return locations.with_locations(content | values, assembly.tables, assembly.supplied.files)


def _flow_by_period(assembly: Assembly, labels: list[str]) -> list[Raw]:
    squares = assembly.squares("flow", labels)
    periods = [matrix.period for matrix in assembly.matrices("flow") if matrix.period is not None]
    message = f"The periods, in order: {listed(periods, len(periods))}." if periods else "The flow has one period."
    notice("period-order", message)
    return [square.tolist() for square in squares]
