"""Reading a single row from plain tables or from a double row. Both need `--set problem=single-row`."""

from floorproof.errors import InputError, listed, notice
from floorproof.instances.common.assembly import FLOW_HELPERS, Assembly, require_allowed
from floorproof.instances.common.supplied import Reading, Supplied, TableReader
from floorproof.problems.single_row.instance import SingleRow
from floorproof.tables.base import Table
from floorproof.vocabulary import Json

_TABLES = ("flow", "lengths", *FLOW_HELPERS)
_DOUBLE_ROW = "double-row"
_ONLY_OF_A_DOUBLE_ROW = ("safety_distance", "row_lengths", "fixed", "corridor_width")


class Reader(TableReader):
    turn = -2  # it takes only what is asked for by name, so it comes before those that guess

    def new_instance(self, supplied: Supplied) -> Reading | None:
        if not _is_asked_for(supplied.changes):
            return None
        assembly = _assembly(supplied, supplied.tables_by_name(["lengths"]))
        if "lengths" not in assembly.tables:
            raise InputError(f"{supplied.source}: a single row needs each machine's length. Give --with lengths=FILE")
        labels = assembly.labels()
        content = {"problem": SingleRow.problem, "machines": labels}
        return Reading(content | _fields_of(assembly, labels), supplied.changes)

    def with_added_tables(self, supplied: Supplied, content: Json) -> Json | None:
        is_converted = content.get("problem") == _DOUBLE_ROW and _is_asked_for(supplied.changes)
        if content.get("problem") != SingleRow.problem and not is_converted:
            return None
        labels = supplied.labels_in(content, "machines")
        return content | _fields_of(_assembly(supplied, supplied.given), labels)

    def converted(self, source: str, reading: Reading) -> Reading:
        """The published row files are read as double rows, and so are converted like any other."""
        content, changes = reading
        if not _is_asked_for(changes) or "problem" not in content:
            return reading
        if content["problem"] not in (SingleRow.problem, _DOUBLE_ROW):
            raise InputError(
                f"{source}: holds a {content['problem']}, and only a double row can be read as a single row. "
                "Give a table of flows, and --with lengths=FILE"
            )
        dropped = _ONLY_OF_A_DOUBLE_ROW if content["problem"] == _DOUBLE_ROW else ()
        if in_use := [key for key in dropped if content.get(key) is not None]:
            notice("unused-input", f"Not used, since a single row has no such rules: {listed(in_use)}.")
        kept = {key: value for key, value in content.items() if key not in dropped}
        other_changes = {path: value for path, value in changes.items() if path != "problem"}
        return Reading(kept | {"problem": SingleRow.problem}, other_changes)


def _is_asked_for(changes: Json) -> bool:
    problem = changes.get("problem")
    return isinstance(problem, str) and problem == SingleRow.problem


def _assembly(supplied: Supplied, tables: dict[str, Table]) -> Assembly:
    require_allowed(supplied, tables, _TABLES, "to a single row")
    return Assembly(supplied, tables)


def _fields_of(assembly: Assembly, labels: list[str]) -> Json:
    return assembly.read_fields(labels, "machine", lambda name: assembly.of_pairs(name, labels).tolist())
