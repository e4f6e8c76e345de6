"""Reading a double row from plain tables, or from a row-layout benchmark file."""

import numpy as np

from floorproof.errors import InputError, for_shell, located, notice
from floorproof.instances.common.assembly import FLOW_HELPERS, Assembly, require_allowed
from floorproof.instances.common.benchmarks import BenchmarkFormat
from floorproof.instances.common.companions import companions
from floorproof.instances.common.supplied import Reading, Supplied, TableReader
from floorproof.numerics.arrays import Array
from floorproof.problems.common import fields
from floorproof.problems.double_row.instance import DoubleRow
from floorproof.tables.base import Table
from floorproof.tables.cells import units
from floorproof.tables.cells.words import Role, word_set
from floorproof.tables.lists.pair_lists import PairList
from floorproof.tables.lists.records import Records
from floorproof.vocabulary import Json

_SAFETY = "safety_distance"  # between centres
_CLEARANCE = "clearance"  # from edge to edge
_TABLES = ("flow", "lengths", _SAFETY, _CLEARANCE, *FLOW_HELPERS)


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
        main, given = supplied.main.table, supplied.given
        with located(supplied.source):
            looks_for_lengths = "lengths" not in given and not supplied.mentions("move_cost")
            if "lengths" not in given and not (looks_for_lengths and companions(main, supplied.tables, ["lengths"])):
                return None
        tables = supplied.tables_by_name(["lengths"] if _CLEARANCE in given else ["lengths", _SAFETY])
        if _SAFETY in tables and _SAFETY not in given and _says_clearance(tables[_SAFETY]):
            tables[_CLEARANCE] = tables.pop(_SAFETY)
        assembly = _assembly(supplied, tables)
        labels = assembly.labels()
        return Reading(_filled({"problem": DoubleRow.problem, "machines": labels}, labels, assembly), supplied.changes)

    def with_added_tables(self, supplied: Supplied, content: Json) -> Json | None:
        if content.get("problem") != DoubleRow.problem or "lengths" not in content:
            return None
        labels = supplied.labels_in(content, "machines")
        return _filled(content, labels, _assembly(supplied, supplied.given))

    def offer(self, supplied: Supplied, content: Json) -> None:
        """Point out a column of lengths in the source that was passed over, since no title names it."""
        for table in supplied.tables if content["problem"] == "static-layout" else ():
            if isinstance(table, Records) and table.has(Role.LENGTH, strong=True) and not table.usage.used:
                advice = f"For a double row with them, give --with lengths={table.address}"
                notice("unused-lengths", f"There are lengths in {table.place}. {advice}")


def _says_clearance(table: Table) -> bool:
    """Whether a table's title or heading has that word, and does not speak of centres."""
    headings = [column.heading for column in table.others] if isinstance(table, PairList) else []
    words = word_set(" ".join([*table.captions, *headings]))
    is_of_centres = table.sheet.title == _SAFETY or not words.isdisjoint(("centre", "centres", "center", "centers"))
    return not words.isdisjoint((_CLEARANCE, f"{_CLEARANCE}s")) and not is_of_centres


def _assembly(supplied: Supplied, tables: dict[str, Table]) -> Assembly:
    require_allowed(supplied, tables, _TABLES, "to a double row")
    if _SAFETY in tables and _CLEARANCE in tables:
        if tables[_SAFETY].address != tables[_CLEARANCE].address:
            raise InputError(f"{supplied.source}: {_CLEARANCE} and {_SAFETY} say one thing in two ways. Give only one")
        tables = {name: table for name, table in tables.items() if name != _SAFETY}
    if _CLEARANCE in tables and any(path.startswith("lengths") for path in supplied.changes):
        raise InputError(f"{supplied.source}: lengths: the clearances depend on them, so change them in their table")
    return Assembly(supplied, tables)


def _filled(content: Json, labels: list[str], assembly: Assembly) -> Json:
    read = assembly.read_fields(labels, "machine", lambda name: _matrix(assembly, name, labels))
    clearances = read.pop(_CLEARANCE, None)  # the field of that name is one number, and holds only within a row
    content = content | read
    added = assembly.supplied.added
    if _CLEARANCE in assembly.tables:
        machines = [fields.labelled("machine", labels)]
        lengths = fields.array(content["lengths"], "lengths", machines)
        content[_SAFETY] = _between_centres(np.array(clearances), lengths).tolist()
        other = f" If they are between centres, give --with {_SAFETY}={assembly.tables[_CLEARANCE].address}"
        notice("edge-to-edge", f"The clearances are from edge to edge.{'' if _CLEARANCE in added else other}")
    elif _SAFETY in assembly.tables:
        source = for_shell(str(added[_SAFETY].source)) if _SAFETY in added else assembly.tables[_SAFETY].address
        other = f"If they are from edge to edge, give --with {_CLEARANCE}={source}"
        notice("between-centres", f"The safety distances are between centres. {other}")
    return content


def _between_centres(clearance: Array, lengths: Array) -> Array:
    """Add half of each machine's length. A clearance holds both ways, and a blank or a 0 asks for nothing."""
    both_ways = np.where(clearance == 0, clearance.T, clearance)
    return np.where(both_ways > 0, both_ways + (lengths[:, None] + lengths) / 2, both_ways)


def _matrix(assembly: Assembly, name: str, labels: list[str]) -> list[list[float]]:
    """Read a table of pairs. Distances are converted to the unit of the lengths, if both state a unit."""
    values = assembly.of_pairs(name, labels)
    if name == _CLEARANCE and values.dtype == object:
        raise assembly.tables[name].error("expected numbers for the clearances, found letters")
    unit = assembly.matrices(name)[0].unit
    wanted = assembly.amounts("lengths", labels).unit if "lengths" in assembly.tables else None
    if name == "flow" or unit is None or wanted is None or unit == wanted:
        return values.tolist()
    factor = units.conversion(unit, wanted)
    if factor is None:
        raise InputError(f"the safety distances are in {unit}, but the lengths are in {wanted}. Use one unit")
    notice("converted-units", f"The safety distances are converted from {unit} to {wanted}, the unit of the lengths.")
    return [[units.converted(value, factor) for value in row] for row in values.tolist()]
