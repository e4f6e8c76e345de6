"""The machines and the parts of a cell-formation instance, checked."""

from typing import Any, NamedTuple

import numpy as np

from floorproof.errors import InputError, quoted
from floorproof.problems import fields
from floorproof.problems.fields import MAX_NUMBER, Array, Axis, Numbers


class Machine(NamedTuple):
    name: str
    capacity: Array
    maintenance_cost: Numbers
    operating_cost: Numbers
    relocation_cost: Numbers
    purchase_cost: Array
    purchase_limit: Array


class Part(NamedTuple):
    name: str
    batch_size: float
    intercell_cost: float
    subcontract_cost: float
    demand: Array
    operations: tuple[dict[str, float], ...]


def checked_machine(entry: dict[str, Any], periods: Axis) -> Machine:
    key = f"machines, {quoted(entry['name'])}"
    capacity = fields.array(entry["capacity"], f"{key}, capacity", [Axis("entry", 3)])
    if (np.diff(capacity) < 0).any() or capacity[1] == 0:
        raise InputError(
            f"{key}, capacity: expected low <= likely <= high and likely > 0, found {fields.plain(capacity)}"
        )
    costs = ("maintenance_cost", "operating_cost", "relocation_cost")
    return Machine(
        name=entry["name"],
        capacity=capacity,
        purchase_cost=fields.array(entry["purchase_cost"], f"{key}, purchase_cost", [periods]),
        purchase_limit=fields.array(entry["purchase_limit"], f"{key}, purchase_limit", [periods], integer=True),
        **{cost: fields.number(entry[cost], f"{key}, {cost}") for cost in costs},
    )


def checked_part(entry: dict[str, Any], periods: Axis, machine_names: list[str]) -> Part:
    key = f"parts, {quoted(entry['name'])}"
    demand = fields.array(entry["demand"], f"{key}, demand", [periods, Axis("entry", 2)])
    for period in np.flatnonzero(demand[:, 0] > demand[:, 1])[:1]:
        raise InputError(
            f"{key}, demand, period {period + 1}: expected low <= high, found {fields.plain(demand[period])}"
        )
    operations = []
    for step, times in enumerate(fields.items(entry["operations"], f"{key}, operations", most=100), 1):
        place = f"{key}, operation {step}"
        times = fields.mapping(times, place)
        if not times:
            raise InputError(f"{place}: name at least one machine that can do it")
        for name in times:
            fields.index_of(name, place, "machine", machine_names)
        operations.append({m: fields.number(times[m], f"{place}, {m}", 0, MAX_NUMBER, positive=True) for m in times})
    return Part(
        name=entry["name"],
        batch_size=fields.number(entry["batch_size"], f"{key}, batch_size", positive=True),
        intercell_cost=fields.number(entry["intercell_cost"], f"{key}, intercell_cost"),
        subcontract_cost=fields.number(entry["subcontract_cost"], f"{key}, subcontract_cost"),
        demand=demand,
        operations=tuple(operations),
    )
