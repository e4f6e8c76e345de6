"""Cell formation's generator and workbook."""

import math

import numpy as np

from floorproof.errors import InputError, unknown
from floorproof.files import FilePath
from floorproof.instances.common.workbook import BookReader, BookWriter, counting
from floorproof.numerics.arrays import Array
from floorproof.problems.cell_formation.instance import CellFormation
from floorproof.problems.common import fields
from floorproof.problems.common.fields import Axis
from floorproof.tables.base import aligned
from floorproof.tables.input_files import Files
from floorproof.vocabulary import Json

_CAPACITIES = ("capacity low", "capacity likely", "capacity high")
_MACHINE_COSTS = ("maintenance_cost", "operating_cost", "relocation_cost")
_PURCHASES = ("purchase_cost", "purchase_limit")
_PART_NUMBERS = ("batch_size", "intercell_cost", "subcontract_cost")
_ENDS = Axis("end", 2, ("low", "high"))
_SHARE_WITHOUT_DEMAND = 0.15  # of the periods of a generated part
_MOST_OPERATIONS = 100


def generate(
    rng: np.random.Generator, size: int = 4, parts: int = 5, periods: int = 2, cells: int = 2
) -> CellFormation:
    """Around the ranges of the paper's tables 2 and 6. `size` is the number of machine types."""
    names = [f"M{item + 1}" for item in range(size)]
    # Period 1 may buy more, so that the shop can be equipped at all.
    first_purchases = np.where(np.arange(periods) == 0, 2 * math.ceil(parts / size), 0)

    def machine(name: str) -> Json:
        likely = 100 * rng.integers(18, 42)
        return {
            "name": name,
            "capacity": [likely - 100 * rng.integers(1, 6), likely, likely + 100 * rng.integers(1, 6)],
            "maintenance_cost": 10 * rng.integers(40, 81),
            "operating_cost": rng.integers(8, 34),
            "relocation_cost": 10 * rng.integers(15, 80),
            "purchase_cost": 100 * rng.integers(100, 400, periods),
            "purchase_limit": rng.integers(1, 4, periods) + first_purchases,
        }

    def operation() -> dict[str, float]:
        able = sorted(rng.permutation(size)[: rng.integers(1, 4)])
        return {names[machine]: round(rng.uniform(0.05, 0.9), 2) for machine in able}

    def demand(low: Array) -> Array:
        high = low + 100 * rng.integers(3, 16, periods)
        is_wanted = rng.random((periods, 1)) > _SHARE_WITHOUT_DEMAND
        return np.where(is_wanted, np.column_stack([low, high]), 0)

    def part(number: int) -> Json:
        low = 100 * rng.integers(10, 56, periods)
        return {
            "name": f"P{number + 1}",
            "batch_size": 10 * rng.integers(3, 31),
            "intercell_cost": rng.integers(10, 29),
            "subcontract_cost": 10 * rng.integers(10, 36),
            "demand": demand(low),
            "operations": [operation() for _ in range(rng.integers(2, 4))],
        }

    return CellFormation(
        name=f"cells-{size}x{parts}x{periods}",
        source="drawn at random around the ranges of Tavakkoli-Moghaddam, Minaeian and Rabbani (2008)",
        cells=cells,
        max_cell_size=max(4, math.ceil(1.6 * parts / cells)),
        alpha=0.8,
        shortfall_penalty=0.3,
        imbalance_penalty=0.3,
        machines=[machine(name) for name in names],
        parts=[part(number) for number in range(parts)],
    )


def write_sheets(book: BookWriter) -> None:
    machines = book.content["machines"]
    parts = book.content["parts"]
    names = [machine["name"] for machine in machines]
    period = counting("period", len(machines[0]["purchase_cost"]))
    rows = [[machine["name"], *machine["capacity"], *(machine[key] for key in _MACHINE_COSTS)] for machine in machines]
    book.table("machines", ["machine", *_CAPACITIES, *_MACHINE_COSTS], rows)
    for key in _PURCHASES:
        book.array(key, [machine[key] for machine in machines], [fields.labelled("machine", names), period])
    book.table(
        "parts", ["part", *_PART_NUMBERS], [[part["name"], *(part[key] for key in _PART_NUMBERS)] for part in parts]
    )
    book.array(
        "demand",
        [part["demand"] for part in parts],
        [fields.labelled("part", [part["name"] for part in parts]), period, _ENDS],
    )
    rows = [
        [part["name"], step, machine, hours]
        for part in parts
        for step, times in enumerate(part["operations"], 1)
        for machine, hours in times.items()
    ]
    book.table("operations", ["part", "operation", "machine", "hours per unit"], rows)
    cells = book.content.get("initial_machines")
    if cells:
        counts = [[cell.get(name, 0) for name in names] for cell in cells]
        book.array("initial_machines", counts, [counting("cell", len(cells)), fields.labelled("machine", names)])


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
    columns = (
        aligned(rows.names("part"), part.labels),
        rows.values("operation"),
        aligned(rows.names("machine"), machine.labels),
    )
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
