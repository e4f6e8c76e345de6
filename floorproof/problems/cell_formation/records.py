"""The records of cell formation: its machines and parts, checked, and its routes and plans."""

from typing import NamedTuple

from floorproof.errors import InputError, quoted
from floorproof.numerics.arrays import Array
from floorproof.problems.common import fields
from floorproof.problems.common.fields import Axis, Numbers
from floorproof.vocabulary import Json, Raw

MAX_OPERATIONS = 100  # of one part


class Machine(NamedTuple):
    """A type of machine. The same record also holds all types at once, with an array in each field."""

    name: str
    capacity: Array  # hours in a period: low, likely, high
    maintenance_cost: Numbers  # for a machine and period
    operating_cost: Numbers  # for an hour
    relocation_cost: Numbers  # half to take a machine from a cell, and half to put it in one
    purchase_cost: Array  # [period]
    purchase_limit: Array  # [period]


class Part(NamedTuple):
    name: str
    batch_size: float
    intercell_cost: float  # for a batch that changes cell
    subcontract_cost: float | None  # for a unit. None if the part cannot be subcontracted
    demand: Array  # [period]: low and high, or low, likely and high
    operations: tuple[dict[str, float], ...]  # in order: a unit's hours on each type that can do it


class Routes(NamedTuple):
    """A route is one operation of one part on one machine type that can do it. Operations are numbered
    through all parts, and the routes of an operation are consecutive."""

    operation: Array  # [route]
    machine: Array  # [route]
    hours: Array  # [route]
    first: Array  # [operation]: its first route
    part: Array  # [operation]
    step: Array  # [operation]: its place within its part, from 0


class CellPlan(NamedTuple):
    """The decisions of cell formation as arrays, with the paper's letters. Leading axes may hold many plans."""

    machines: Array  # N [period, type, cell]
    quantity: Array  # Q [period, part]
    subcontracted: Array  # S [period, part]
    work: Array  # X [period, route, cell]


def checked_machine(entry: Json, periods: Axis) -> Machine:
    key = f"machines, {quoted(entry['name'])}"
    return Machine(
        name=entry["name"],
        capacity=_checked_capacity(entry["capacity"], f"{key}, capacity"),
        purchase_cost=fields.array(entry["purchase_cost"], f"{key}, purchase_cost", [periods]),
        purchase_limit=fields.array(entry["purchase_limit"], f"{key}, purchase_limit", [periods], integer=True),
        maintenance_cost=fields.number(entry["maintenance_cost"], f"{key}, maintenance_cost"),
        operating_cost=fields.number(entry["operating_cost"], f"{key}, operating_cost"),
        relocation_cost=fields.number(entry["relocation_cost"], f"{key}, relocation_cost"),
    )


def checked_part(entry: Json, periods: Axis, machine_names: list[str]) -> Part:
    key = f"parts, {quoted(entry['name'])}"
    demand = _checked_demand(entry["demand"], f"{key}, demand", periods)
    steps = enumerate(fields.items(entry["operations"], f"{key}, operations", most=MAX_OPERATIONS), 1)
    operations = tuple(_checked_operation(hours, f"{key}, operation {step}", machine_names) for step, hours in steps)
    return Part(
        name=entry["name"],
        batch_size=fields.number(entry["batch_size"], f"{key}, batch_size", positive=True),
        intercell_cost=fields.number(entry["intercell_cost"], f"{key}, intercell_cost"),
        subcontract_cost=checked_subcontract_cost(entry["subcontract_cost"], f"{key}, subcontract_cost"),
        demand=demand,
        operations=operations,
    )


def checked_subcontract_cost(value: Raw, key: str) -> float | None:
    """A table has an x where a file has null."""
    is_forbidden = value is None or (isinstance(value, str) and value.strip().casefold() in ("x", "×"))
    return None if is_forbidden else fields.number(value, key)


def checked_cell_sizes(value: Raw, key: str, cells: int, least: int) -> int | tuple[int, ...]:
    """Check one number for all cells, or one for each."""
    if not fields.is_list(value):
        return fields.whole(value, key, least)
    sizes = fields.array(value, key, [Axis("cell", cells)], low=least, integer=True)
    return tuple(map(int, sizes))


def _checked_capacity(value: Raw, key: str) -> Array:
    capacity = fields.array(value, key, [Axis("entry", 3)])
    low, likely, high = capacity
    if not low <= likely <= high or likely == 0:
        raise InputError(f"{key}: expected low <= likely <= high and likely > 0, found {fields.plain(capacity)}")
    return capacity


def _checked_demand(value: Raw, key: str, periods: Axis) -> Array:
    """If any period has a likely demand, a pair in another has its high one as that."""
    sizes = [len(ends) if fields.is_list(ends) else 0 for ends in value] if fields.depth(value) == 2 else []
    is_triangular = 3 in sizes or getattr(value, "shape", ())[1:] == (3,)
    if is_triangular and 2 in sizes:
        value = [[*ends, ends[-1]] if size == 2 else ends for ends, size in zip(value, sizes)]
    demand = fields.array(value, key, [periods, Axis("entry", 3 if is_triangular else 2)])
    for period, ends in enumerate(demand, 1):
        if (ends[:-1] > ends[1:]).any():
            order = "low <= likely <= high" if is_triangular else "low <= high"
            raise InputError(f"{key}, period {period}: expected {order}, found {fields.plain(ends)}")
    return demand


def _checked_operation(value: Raw, key: str, machine_names: list[str]) -> dict[str, float]:
    hours = fields.mapping(value, key)
    if not hours:
        raise InputError(f"{key}: name at least one machine that can do it")
    for name in hours:
        fields.index_of(name, key, "machine", machine_names)
    return {name: fields.number(hours[name], f"{key}, {name}", positive=True) for name in hours}
