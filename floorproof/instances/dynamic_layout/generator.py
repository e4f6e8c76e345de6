"""Random instances of the dynamic layout."""

import math

import numpy as np

from floorproof.instances.common.locations import squarest_grid
from floorproof.jobs.clock import require_memory
from floorproof.problems.dynamic_layout.instance import DynamicLayout

_FLEET = {"forklift": 14 / 15, "tow train": 9 / 15, "conveyor": 4 / 15}  # vehicles for each pair, as in the example
_SHARE_OF_HEAVY_FLOWS = 0.15
_BYTES_PER_FLOW = 200  # while an instance is built and checked
_FILE_BYTES_PER_FLOW = 14.4  # in JSON, with its three unit costs
_DEFAULT_SIZE = 6
_DEFAULT_PERIODS = 3


def file_bytes(size: int = _DEFAULT_SIZE, periods: int = _DEFAULT_PERIODS) -> float:
    return _FILE_BYTES_PER_FLOW * periods * size**2


def generate(rng: np.random.Generator, size: int = _DEFAULT_SIZE, periods: int = _DEFAULT_PERIODS) -> DynamicLayout:
    """Draw from the ranges of the paper's section 3.4, with a few heavy flows and a budget for a few moves."""
    require_memory("this instance", _BYTES_PER_FLOW * periods * size**2, "fewer periods or departments")
    shape = periods, size, size
    pairs = size * (size - 1) // 2
    is_heavy = rng.random(shape) < _SHARE_OF_HEAVY_FLOWS
    flow = np.where(is_heavy, rng.integers(1000, 2000, shape), rng.integers(50, 600, shape)) * (1 - np.eye(size))
    transporters = []
    for name, share in _FLEET.items():
        one_way = np.triu(rng.integers(1, 11, shape), 1)
        costs = {"fixed_cost": 500 + rng.integers(0, 101, periods), "unit_cost": one_way + one_way.transpose(0, 2, 1)}
        transporters.append({"name": name, "available": math.ceil(share * pairs), **costs})
    plant = DynamicLayout(
        name=f"dynamic-{size}x{periods}",
        source="drawn at random by the recipe of doi:10.1007/s42452-019-0865-x",
        departments=[str(item + 1) for item in range(size)],
        grid=squarest_grid(size),
        flow=flow,
        move_cost=rng.integers(500, 1001, size),
        transporters=transporters,
    )
    for_moves = np.round(rng.uniform(0.1, 0.5, periods) * plant.move_cost.sum())
    return plant.replace(budget=plant.least_fleet_cost + for_moves)
