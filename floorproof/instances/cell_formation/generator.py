"""Random instances of cell formation."""

import math

import numpy as np

from floorproof.instances.cell_formation.families import existing_shop
from floorproof.numerics.arrays import Array
from floorproof.problems.cell_formation.instance import CellFormation
from floorproof.vocabulary import Json

_SHARE_WITHOUT_DEMAND = 0.15  # of the periods of a generated part


def generate(
    rng: np.random.Generator, size: int = 4, parts: int = 5, periods: int = 2, cells: int = 2, families: int = 0
) -> CellFormation:
    """Draw around the ranges of the paper's tables 2 and 6. `size` is the number of machine types.

    With `families`, draw an existing shop whose parts fall into so many families instead.
    """
    if families:
        return existing_shop(rng, size, parts, periods, cells, families)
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
