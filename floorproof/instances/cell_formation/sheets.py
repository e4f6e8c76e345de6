"""Cell formation's exported workbook."""

from floorproof.errors import InputError, unknown
from floorproof.files import FilePath
from floorproof.instances.common.workbook import AboutKeys, BookReader, BookWriter, counting
from floorproof.problems.cell_formation.instance import CellFormation
from floorproof.problems.common import fields
from floorproof.problems.common.fields import Axis
from floorproof.tables.base import aligned
from floorproof.tables.input_files import Files
from floorproof.vocabulary import Json

ABOUT_KEYS = AboutKeys()
_CAPACITIES = ("capacity low", "capacity likely", "capacity high")
_MACHINE_COSTS = ("maintenance_cost", "operating_cost", "relocation_cost")
_PURCHASES = ("purchase_cost", "purchase_limit")
_PART_NUMBERS = ("batch_size", "intercell_cost", "subcontract_cost")
_ENDS = Axis("end", 2, ("low", "high"))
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
    rows = [[part["name"], *(part[key] for key in _PART_NUMBERS)] for part in parts]
    book.table("parts", ["part", *_PART_NUMBERS], rows)
    part_axis = fields.labelled("part", [part["name"] for part in parts])
    book.array("demand", [part["demand"] for part in parts], [part_axis, period, _ENDS])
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
    of_parts = {"name": part.labels, "demand": book.array("demand", [part, period, _ENDS])}
    of_parts |= {key: parts.values(key) for key in _PART_NUMBERS} | {"operations": _operations(book, part, machine)}
    content = {"machines": _records(of_machines), "parts": _records(of_parts)}
    if book.has("initial_machines"):
        counts = book.array("initial_machines", [counting("cell", book.count("initial_machines", "cell")), machine])
        content["initial_machines"] = [dict(zip(machine.labels, cell)) for cell in counts]
    return content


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
