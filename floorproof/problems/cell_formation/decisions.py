"""Reading and writing the decisions of cell formation, which use names where a plan uses indices."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from floorproof.errors import BrokenRule
from floorproof.numerics.arrays import Array
from floorproof.problems.cell_formation.records import CellPlan
from floorproof.problems.common import fields
from floorproof.problems.common.base import decisions_of
from floorproof.vocabulary import Json, Raw

if TYPE_CHECKING:
    from floorproof.problems.cell_formation.instance import CellFormation

WORK_KEYS = ("part", "operation", "machine", "cell", "units")


def read_cells(shop: CellFormation, cells: Raw, key: str) -> Array:
    counts = np.zeros((len(shop.machines), shop.cells), dtype=np.int64)
    for cell, content in enumerate(fields.items(cells, key, size=shop.cells)):
        place = f"{key}, cell {cell + 1}"
        for name, count in fields.mapping(content, place).items():
            machine = fields.index_of(name, place, "machine", shop.machine_names)
            counts[machine, cell] = fields.whole(count, f"{place}, {name}")
    return counts


def write_cells(shop: CellFormation, counts: Array) -> list[dict[str, int]]:
    return [{name: count for name, count in zip(shop.machine_names, cell) if count} for cell in counts.T.tolist()]


def _read_amounts(shop: CellFormation, amounts: Raw, key: str) -> Array:
    found = np.zeros(len(shop.parts))
    for name, amount in fields.mapping(amounts, key).items():
        found[fields.index_of(name, key, "part", shop.part_names)] = fields.number(amount, f"{key}, {name}")
    return found


def _read_work(shop: CellFormation, entries: Raw, key: str) -> Array:
    routes = shop.routes
    work = np.zeros((len(routes.machine), shop.cells))
    for place, entry in enumerate(fields.items(entries, key), 1):
        here = f"{key}, entry {place}"
        entry = fields.record(entry, here, WORK_KEYS)
        part = fields.index_of(entry["part"], here, "part", shop.part_names)
        machine = shop.machine_names[fields.index_of(entry["machine"], here, "machine", shop.machine_names)]
        operations = shop.parts[part].operations
        step = fields.whole(entry["operation"], f"{here}, operation", 1, len(operations)) - 1
        if machine not in operations[step]:
            raise BrokenRule(f"{here}: {machine} cannot do operation {step + 1} of {entry['part']}")
        operation = np.searchsorted(routes.part, part) + step
        route = routes.first[operation] + list(operations[step]).index(machine)
        cell = fields.whole(entry["cell"], f"{here}, cell", 1, shop.cells) - 1
        work[route, cell] += fields.number(entry["units"], f"{here}, units")
    return work


def read_plan(shop: CellFormation, decisions: Mapping[str, Raw]) -> CellPlan:
    periods = []
    entries = fields.items(decisions_of(decisions, ["periods"])["periods"], "periods", size=shop.periods)
    for period, entry in enumerate(entries, 1):
        key = f"periods, period {period}"
        entry = fields.record(entry, key, ["machines", "quantity", "work"], ["subcontracted"])
        machines = read_cells(shop, entry["machines"], f"{key}, machines")
        quantity = _read_amounts(shop, entry["quantity"], f"{key}, quantity")
        subcontracted = _read_amounts(shop, entry.get("subcontracted", {}), f"{key}, subcontracted")
        periods.append((machines, quantity, subcontracted, _read_work(shop, entry["work"], f"{key}, work")))
    return CellPlan(*map(np.array, zip(*periods)))


def write_plan(shop: CellFormation, plan: CellPlan) -> Json:
    periods = [
        {
            "machines": write_cells(shop, machines),
            "quantity": fields.plain(dict(zip(shop.part_names, quantity))),
            "subcontracted": fields.plain(dict(zip(shop.part_names, subcontracted))),
            "work": [dict(zip(WORK_KEYS, row)) for row in work_rows(shop, work)],
        }
        for machines, quantity, subcontracted, work in zip(*plan)
    ]
    return {"periods": periods}


def work_rows(shop: CellFormation, work: Array) -> list[tuple[str, int, str, int, float]]:
    """List one period's work, with the entries of `WORK_KEYS` in each row."""
    routes = shop.routes
    used, cells = np.nonzero(work > 0)
    operations = routes.operation[used]
    parts = [shop.part_names[part] for part in routes.part[operations].tolist()]
    machines = [shop.machine_names[machine] for machine in routes.machine[used].tolist()]
    steps = routes.step[operations] + 1
    units = map(fields.plain, work[used, cells].tolist())
    return list(zip(parts, steps.tolist(), machines, (cells + 1).tolist(), units))
