"""Small, awkward instances of cell formation. Their costs are such that making, buying in and falling short compete."""

from collections.abc import Iterator

import numpy as np

from floorproof.instances.common import awkward
from floorproof.instances.common.awkward import Draw, Feature, field_feature, without_entries
from floorproof.problems.cell_formation.instance import CellFormation
from floorproof.vocabulary import Json

_MACHINES = awkward.letters(2)
_COSTS = ("maintenance_cost", "operating_cost", "relocation_cost", "purchase_cost", "intercell_cost")


def _is_fuzzy(shop: CellFormation) -> bool:
    return any(np.ptp(machine.capacity) for machine in shop.machines) or any(
        np.ptp(part.demand, axis=1).any() for part in shop.parts
    )


def _has_zeros(shop: CellFormation) -> bool:
    costs = [getattr(record, key, 1) for record in (*shop.machines, *shop.parts) for key in _COSTS]
    return not all(map(np.all, [*costs, *(part.demand for part in shop.parts)]))


OBJECTIVES = ("total", "cost", "shortfall", "imbalance")
FEATURES = {
    "several_periods": Feature("several periods", lambda shop: shop.periods > 1),
    "fuzzy_data": Feature("fuzzy demands or capacities", _is_fuzzy),
    "alternative_machines": Feature(
        "a choice of machines for an operation", lambda shop: len(shop.routes.machine) > len(shop.routes.part)
    ),
    "imbalance_penalty": Feature("a penalty on imbalance", lambda shop: shop.imbalance_penalty > 0),
    "zeros": Feature("zeros", _has_zeros),
    **field_feature("initial_machines", "initial machines"),
    **field_feature("first_period", "a free first period"),
}


def drawn(draw: Draw, objective: str | None) -> Json:
    periods = 2 if draw.has("several_periods", chance=0.6) else 1
    content: Json = {
        "cells": draw.pick(1, 2, 2),
        "max_cell_size": draw.pick(1, 2, 2),
        "alpha": draw.pick(0, 0.5, 1),
        "shortfall_penalty": draw.whole(1, 30),
        "imbalance_penalty": draw.whole(1, 5) if draw.has("imbalance_penalty") else 0,
        "machines": [_machine(draw, name, periods) for name in _MACHINES],
        "parts": [_part(draw, name, periods) for name in "pq"[: draw.pick(1, 2)]],
    }
    if draw.has("initial_machines"):
        content["initial_machines"] = [{draw.pick(*_MACHINES): 1} for _ in range(content["cells"])]
    elif draw.has("first_period", chance=0.2):
        content["first_period"] = "free"
    return content


def _spread(draw: Draw, *shape: int) -> np.ndarray:
    """Draw how far fuzzy numbers reach. They are even, so that a cut at one half is whole."""
    return 2 * np.array(draw.whole(0, 2, *shape)) * draw.has("fuzzy_data", chance=0.6)


def _machine(draw: Draw, name: str, periods: int) -> Json:
    return {
        "name": name,
        "capacity": draw.whole(5, 12) + _spread(draw, 3) * [-1, 0, 1],
        "maintenance_cost": draw.amounts().item(),
        "operating_cost": draw.amounts(high=2).item(),
        "relocation_cost": 2 * draw.amounts(high=4).item(),
        "purchase_cost": draw.amounts(periods, high=20),
        "purchase_limit": draw.whole(1, 2, periods),
    }


def _part(draw: Draw, name: str, periods: int) -> Json:
    least_demand = draw.amounts(periods)
    operations = []
    for _ in range(draw.pick(1, 2, 2)):
        able = draw.pick(1, 2) if draw.has("alternative_machines", chance=0.6) else 1
        operations.append({machine: draw.whole(1, 2) for machine in draw.rng.permutation(_MACHINES)[:able].tolist()})
    return {
        "name": name,
        "batch_size": draw.pick(1, 2),
        "intercell_cost": draw.amounts().item(),
        "subcontract_cost": draw.whole(10, 40),
        "demand": np.column_stack([least_demand, least_demand + _spread(draw, periods)]),
        "operations": operations,
    }


def smaller(shop: CellFormation) -> Iterator[Json]:
    for period in reversed(range(shop.periods)):
        content = shop.to_dict()
        for record in (*content["machines"], *content["parts"]):
            for key, axes in {"purchase_cost": "period", "purchase_limit": "period", "demand": "period end"}.items():
                if key in record:
                    record[key] = without_entries(record[key], axes, {"period": period})
        yield content
    content = shop.to_dict() | {"cells": shop.cells - 1}
    if "initial_machines" in content:
        content["initial_machines"].pop()
    yield content
