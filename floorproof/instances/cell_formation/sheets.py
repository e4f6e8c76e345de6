"""Cell formation's exported workbook."""

from floorproof.errors import InputError, unknown
from floorproof.files import FilePath
from floorproof.instances.common.workbook import AboutKeys, BookReader, BookWriter, Rows, counting
from floorproof.problems.cell_formation.instance import CellFormation
from floorproof.problems.common import fields
from floorproof.problems.common.fields import Axis
from floorproof.tables.base import aligned
from floorproof.tables.input_files import Files
from floorproof.vocabulary import Json, Raw

ABOUT_KEYS = AboutKeys()
_CAPACITIES = ("capacity low", "capacity likely", "capacity high")
_MACHINE_COSTS = ("maintenance_cost", "operating_cost", "relocation_cost")
_PURCHASES = ("purchase_cost", "purchase_limit")
_PART_NUMBERS = ("batch_size", "intercell_cost", "subcontract_cost")
_ENDS = Axis("end", 2, ("low", "high"))
_THREE_ENDS = Axis("end", 3, ("low", "likely", "high"))
_NO_LIKELY_DEMAND = "-"  # of a part that has only two ends, beside others with three
_NEVER = "x"  # in place of the cost of subcontracting
_CELL_SIZES = ("min_cell_size", "max_cell_size")  # they have sheets of their own if the cells differ
_MOST_OPERATIONS = 100


def write_sheets(content: Json) -> BookWriter:
    book = BookWriter(content, ABOUT_KEYS)
    machines = content["machines"]
    parts = content["parts"]
    names = [machine["name"] for machine in machines]
    period = counting("period", len(machines[0]["purchase_cost"]))
    rows = [[machine["name"], *machine["capacity"], *(machine[key] for key in _MACHINE_COSTS)] for machine in machines]
    book.table("machines", ["machine", *_CAPACITIES, *_MACHINE_COSTS], rows)
    for key in _PURCHASES:
        book.array(key, [machine[key] for machine in machines], [fields.labelled("machine", names), period])
    rows = [[part["name"], *(_NEVER if part[key] is None else part[key] for key in _PART_NUMBERS)] for part in parts]
    book.table("parts", ["part", *_PART_NUMBERS], rows)
    part_axis = fields.labelled("part", [part["name"] for part in parts])
    demand = [part["demand"] for part in parts]
    is_triangular = any(len(periods[0]) == _THREE_ENDS.size for periods in demand)
    if is_triangular:
        demand = [
            [ends if ends[2:] else [ends[0], _NO_LIKELY_DEMAND, ends[1]] for ends in periods] for periods in demand
        ]
    book.array("demand", demand, [part_axis, period, _THREE_ENDS if is_triangular else _ENDS])
    rows = [
        [part["name"], step, machine, hours]
        for part in parts
        for step, times in enumerate(part["operations"], 1)
        for machine, hours in times.items()
    ]
    book.table("operations", ["part", "operation", "machine", "hours per unit"], rows)
    cells = content.get("initial_machines")
    if cells:
        counts = [[cell.get(name, 0) for name in names] for cell in cells]
        book.array("initial_machines", counts, [counting("cell", len(cells)), fields.labelled("machine", names)])
    for key in (key for key in _CELL_SIZES if fields.is_list(content.get(key))):
        book.array(key, content[key], [counting("cell", content["cells"])])
    book.array("budget", content.get("budget"), [period])
    return book


def read_sheets(book: BookReader) -> Json:
    machines = book.rows("machines", "machine")
    parts = book.rows("parts", "part")
    machine = fields.labelled("machine", machines.names("machine"))
    part = fields.labelled("part", parts.names("part"))
    period = counting("period", book.count("demand", "period"))
    of_machines = {"name": machine.labels, "capacity": list(zip(*map(machines.values, _CAPACITIES)))}
    of_machines |= {key: machines.values(key) for key in _MACHINE_COSTS}
    of_machines |= {key: book.array(key, [machine, period]) for key in _PURCHASES}
    of_parts = {"name": part.labels, "demand": _demand(book, part, period)}
    of_parts |= {
        key: _subcontract_costs(parts) if key == "subcontract_cost" else parts.values(key) for key in _PART_NUMBERS
    }
    of_parts["operations"] = _operations(book, part, machine)
    content = {"machines": _records(of_machines), "parts": _records(of_parts)}
    if book.has("initial_machines"):
        counts = book.array("initial_machines", [counting("cell", book.count("initial_machines", "cell")), machine])
        content["initial_machines"] = [dict(zip(machine.labels, cell)) for cell in counts]
    for key in filter(book.has, _CELL_SIZES):
        if key in book.about:
            raise InputError(f"{key} is both in the sheet 'about' and a sheet of its own. Keep one")
        content[key] = book.array(key, [counting("cell", book.count(key, "cell"))])
    if book.has("budget"):
        content["budget"] = book.array("budget", [period])
    return content


def _demand(book: BookReader, part: Axis, period: Axis) -> list[Raw]:
    if not book.rows("demand", "part").has("likely"):
        return book.array("demand", [part, period, _ENDS])
    demand = book.array("demand", [part, period, _THREE_ENDS], letters=True)
    return [[ends[::2] if ends[1] == _NO_LIKELY_DEMAND else ends for ends in periods] for periods in demand]


def _subcontract_costs(parts: Rows) -> list[Raw]:
    """A blank is an error, since only an x says that a part cannot be subcontracted."""
    places = [(row, parts.column("subcontract_cost")) for row in parts.numbers]
    for place in (place for place in places if place not in parts.sheet.cells):
        raise parts.sheet.error(place, f"expected the subcontract_cost, or {_NEVER} if it cannot be subcontracted")
    return list(map(parts.letter_or_number, places))


def _records(columns: Json) -> list[Json]:
    return [dict(zip(columns, row)) for row in zip(*columns.values())]


def _operations(book: BookReader, part: Axis, machine: Axis) -> list[list[dict[str, float]]]:
    rows = book.rows("operations", "part")
    found: dict[str, dict[int, dict[str, float]]] = {name: {} for name in part.labels}
    parts = aligned(rows.names("part"), part.labels)
    columns = parts, rows.values("operation"), aligned(rows.names("machine"), machine.labels)
    for row, name, step, able, hours in zip(rows.numbers, *columns, rows.values("hours per unit")):
        place = rows.sheet.where((row, rows.column("part")))
        if name not in found:
            raise InputError(f"{place}: {unknown('part', name, found)}")
        times = found[name].setdefault(fields.whole(step, f"{place}, operation", 1, _MOST_OPERATIONS), {})
        if able in times:
            raise InputError(f"{place}: this row is there twice")
        times[able] = hours
    return [[steps.get(step + 1, {}) for step in range(max(steps, default=0))] for steps in found.values()]


def read_decisions(shop: CellFormation, source: FilePath, files: Files) -> Json:
    raise InputError("is not JSON. A cell formation has too many decisions to type, and is read from a result file")
