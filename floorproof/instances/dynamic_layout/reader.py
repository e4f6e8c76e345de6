"""Reading a dynamic layout from plain tables."""

from floorproof.errors import listed, notice
from floorproof.instances.common.joining import JoinedTables, require_allowed
from floorproof.instances.common.locations import (
    LOCATION_TABLES,
    tables_with_locations,
    with_default_grid,
    with_locations,
)
from floorproof.instances.common.pair_values import FLOW_HELPERS, PairValues
from floorproof.instances.common.supplied import Reading, Supplied, TableReader
from floorproof.problems.dynamic_layout.instance import DynamicLayout
from floorproof.vocabulary import Json, Raw

_TABLES = ("flow", "move_cost", *LOCATION_TABLES, *FLOW_HELPERS)


class Reader(TableReader):
    """Accepts flows that come with a `move_cost`."""

    turn = 3

    def new_instance(self, supplied: Supplied) -> Reading | None:
        if not supplied.mentions("move_cost"):
            return None
        joined = JoinedTables(supplied, tables_with_locations(supplied), supplied.main.periods, by_period=True)
        labels = joined.labels()
        content = _filled({"problem": DynamicLayout.problem, "departments": labels}, labels, joined, supplied)
        return Reading(with_default_grid(content, supplied.changes), supplied.changes)

    def with_added_tables(self, supplied: Supplied, content: Json) -> Json | None:
        if content.get("problem") != DynamicLayout.problem:
            return None
        labels = supplied.labels_in(content, "departments")
        return _filled(content, labels, JoinedTables(supplied, supplied.given, by_period=True), supplied)


def _filled(content: Json, labels: list[str], joined: JoinedTables, supplied: Supplied) -> Json:
    require_allowed(supplied.source, joined.tables, _TABLES)
    values = joined.read_fields(labels, "department", lambda _: _flow_by_period(joined.pairs, labels))
    return with_locations(content | values, joined.tables, supplied.files)


def _flow_by_period(pairs: PairValues, labels: list[str]) -> list[Raw]:
    squares = pairs.squares("flow", labels)
    periods = [matrix.period for matrix in pairs.matrices("flow") if matrix.period is not None]
    message = f"The periods, in order: {listed(periods, len(periods))}." if periods else "The flow has one period."
    notice("period-order", message)
    return [square.tolist() for square in squares]
