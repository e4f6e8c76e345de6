"""Random existing shops with part families, in which the choice of cells matters.

In the paper's ranges nearly all cost is operating cost, which no grouping changes. Here machines are dear, transfers
cost about half as much as an operation, and today's cells ignore the families.
"""

import math

import numpy as np

from floorproof.errors import InputError
from floorproof.numerics.arrays import Array
from floorproof.problems.cell_formation.instance import CellFormation
from floorproof.vocabulary import Json

_CAPACITY = (1600, 1800, 1950)  # hours in a year of one shift
_MOST_OPERATIONS = 4  # of a part, on its family's machines
_CHANCE_OF_AN_EXCEPTION = 0.35  # that a part also needs a machine of any family
_CHANCE_OF_AN_ALTERNATIVE = 0.25  # that an operation can be done on a second type, more slowly
_DEMAND_ENDS = (0.85, 1.0, 1.25)  # low, likely and high, as shares of the likely demand
_TODAYS_LOAD = 1.1  # of period 1's likely demand on today's machines, before their number is rounded
_SPARE_ROOM = 1.4  # the room in all cells, as a multiple of today's machines


def existing_shop(
    rng: np.random.Generator, size: int, parts: int, periods: int, cells: int, families: int
) -> CellFormation:
    if families > size:
        raise InputError(f"families: must be at most the {size} machine types, found {families}")
    names = [f"M{item + 1}" for item in range(size)]
    types_of_family = np.array_split(np.arange(size), families)
    drawn = [_part(rng, f"P{part + 1}", types_of_family[part % families], names, periods) for part in range(parts)]
    today = _todays_cells(rng, drawn, names, cells)
    machines_today = sum(sum(cell.values()) for cell in today)
    return CellFormation(
        name=f"shop-{size}x{parts}x{periods}",
        source=f"drawn at random as an existing shop with {families} part families",
        cells=cells,
        max_cell_size=math.ceil(_SPARE_ROOM * machines_today / cells),
        alpha=0.5,
        shortfall_penalty=20,
        imbalance_penalty=0,
        machines=[_machine(rng, name, periods) for name in names],
        parts=drawn,
        initial_machines=today,
    )


def _machine(rng: np.random.Generator, name: str, periods: int) -> Json:
    return {
        "name": name,
        "capacity": _CAPACITY,
        "maintenance_cost": 1000 * rng.integers(2, 12),
        "operating_cost": rng.integers(10, 46),
        "relocation_cost": 100 * rng.integers(5, 61),
        "purchase_cost": [1000 * rng.integers(20, 151)] * periods,
        "purchase_limit": [2] * periods,
    }


def _part(rng: np.random.Generator, name: str, own_types: Array, names: list[str], periods: int) -> Json:
    steps = rng.permutation(own_types)[: rng.integers(2, _MOST_OPERATIONS + 1)].tolist()
    if rng.random() < _CHANCE_OF_AN_EXCEPTION:
        steps.insert(int(rng.integers(len(steps) + 1)), int(rng.integers(len(names))))
    operations = []
    for machine in steps:
        hours = rng.uniform(0.05, 0.25)
        times = {names[machine]: round(hours, 3)}
        if rng.random() < _CHANCE_OF_AN_ALTERNATIVE:
            times.setdefault(names[rng.integers(len(names))], round(hours * rng.uniform(1, 2), 3))
        operations.append(times)
    likely = rng.uniform(1000, 4500) * rng.uniform(0.7, 1.3, periods)
    return {
        "name": name,
        "batch_size": rng.choice([10, 20, 25, 50]),
        "intercell_cost": rng.integers(20, 46),
        "subcontract_cost": rng.integers(30, 61),
        "demand": np.round(np.outer(likely, _DEMAND_ENDS)),
        "operations": operations,
    }


def _todays_cells(rng: np.random.Generator, parts: list[Json], names: list[str], cells: int) -> list[dict[str, int]]:
    """Each type stands in one cell, as in a shop that is laid out by process."""
    hours = dict.fromkeys(names, 0.0)
    for part in parts:
        for times in part["operations"]:
            name, for_a_unit = next(iter(times.items()))
            hours[name] += for_a_unit * part["demand"][0, 1]
    today: list[dict[str, int]] = [{} for _ in range(cells)]
    for name in rng.permutation(names).tolist():
        emptiest = min(today, key=lambda cell: sum(cell.values()))
        emptiest[name] = max(1, round(hours[name] / _CAPACITY[1] / _TODAYS_LOAD))
    return today
