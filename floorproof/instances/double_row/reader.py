"""Reading a double row from plain tables, or from a row-layout benchmark file."""

from floorproof.errors import InputError, located, notice
from floorproof.instances.common.benchmarks import BenchmarkFormat
from floorproof.instances.common.companions import beside_the_flow, companions, name_of_main
from floorproof.instances.common.joining import JoinedTables, require_allowed
from floorproof.instances.common.pair_values import FLOW_HELPERS
from floorproof.instances.common.supplied import Reading, Supplied, TableReader
from floorproof.numerics.arrays import Array
from floorproof.problems.double_row.instance import DoubleRow
from floorproof.tables.cells import units
from floorproof.vocabulary import Json

_TABLES = ("flow", "lengths", "safety_distance", *FLOW_HELPERS)


def _read_row_layout(labels: list[str], numbers: Array) -> Json:
    size = len(labels)
    notice("read-benchmark", f"Read as a row-layout file with {size} machines.")
    flow = numbers[size:].reshape(size, size).tolist()
    return {"problem": DoubleRow.problem, "machines": labels, "lengths": numbers[:size].tolist(), "flow": flow}


class Reader(TableReader):
    """Accepts flows that come with a table of lengths."""

    turn = 2
    benchmark_format = BenchmarkFormat(
        "a row layout", lambda size: size + size**2, _read_row_layout, least_size=2, allows_trailing_text=True
    )

    def new_instance(self, supplied: Supplied) -> Reading | None:
        main, tables, given = supplied.main.table, supplied.tables, supplied.given
        with located(supplied.source):
            name = name_of_main(main, tables, given)
            looks_for_lengths = "lengths" not in given and not supplied.mentions("move_cost")
            lengths = companions(main, tables, ["lengths"]) if looks_for_lengths else {}
            if not lengths and "lengths" not in given:
                return None
            others = beside_the_flow(main, name, tables, ["safety_distance"], given)
        joined = JoinedTables(supplied, {name: main, **lengths, **others, **given}, supplied.main.periods)
        labels = joined.labels()
        content = _filled({"problem": DoubleRow.problem, "machines": labels}, labels, joined)
        return Reading(content, supplied.changes)

    def with_added_tables(self, supplied: Supplied, content: Json) -> Json | None:
        if content.get("problem") != DoubleRow.problem or "lengths" not in content:
            return None
        labels = supplied.labels_in(content, "machines")
        return _filled(content, labels, JoinedTables(supplied, supplied.given))


def _filled(content: Json, labels: list[str], joined: JoinedTables) -> Json:
    require_allowed(joined.supplied.source, joined.tables, _TABLES)
    return content | joined.read_fields(labels, "machine", lambda name: _matrix(joined, name, labels))


def _matrix(joined: JoinedTables, name: str, labels: list[str]) -> list[list[float]]:
    """Read a table of pairs. Safety distances are converted to the unit of the lengths, if both state a unit."""
    values = joined.of_pairs(name, labels).tolist()
    if name != "safety_distance":
        return values
    unit = joined.matrices(name)[0].unit
    wanted = joined.amounts("lengths", labels).unit if "lengths" in joined.tables else None
    if unit is None or wanted is None or unit == wanted:
        return values
    factor = units.conversion(unit, wanted)
    if factor is None:
        raise InputError(f"the safety distances are in {unit}, but the lengths are in {wanted}. Use one unit")
    notice("converted-units", f"The safety distances are converted from {unit} to {wanted}, the unit of the lengths.")
    return [[units.converted(value, factor) for value in row] for row in values]
