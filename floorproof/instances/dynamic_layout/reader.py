"""Reading a dynamic layout from plain tables."""

from floorproof.errors import listed, notice
from floorproof.instances.common import locations
from floorproof.instances.common.joining import JoinedTables, require_allowed
from floorproof.instances.common.pair_values import FLOW_HELPERS, PairValues
from floorproof.instances.common.supplied import Reading, Supplied, TableReader
from floorproof.instances.dynamic_layout.published import read_published
from floorproof.problems.dynamic_layout.instance import DynamicLayout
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
        tables = locations.tables_with_locations(supplied)
        joined = JoinedTables(supplied, tables, supplied.main.periods, by_period=True)
        labels = joined.labels()
        content = _filled({"problem": DynamicLayout.problem, "departments": labels}, labels, joined)
        return Reading(locations.with_default_grid(content, supplied.changes), supplied.changes)

    def with_added_tables(self, supplied: Supplied, content: Json) -> Json | None:
        if content.get("problem") != DynamicLayout.problem:
            return None
        labels = supplied.labels_in(content, "departments")
        return _filled(content, labels, JoinedTables(supplied, supplied.given, by_period=True))


def _filled(content: Json, labels: list[str], joined: JoinedTables) -> Json:
    require_allowed(joined.supplied.source, joined.tables, _TABLES)
    values = joined.read_fields(labels, "department", lambda _: _flow_by_period(joined, labels))
    return locations.with_locations(content | values, joined.tables, joined.supplied.files)


def _flow_by_period(pairs: PairValues, labels: list[str]) -> list[Raw]:
    squares = pairs.squares("flow", labels)
    periods = [matrix.period for matrix in pairs.matrices("flow") if matrix.period is not None]
    message = f"The periods, in order: {listed(periods, len(periods))}." if periods else "The flow has one period."
    notice("period-order", message)
    return [square.tolist() for square in squares]
