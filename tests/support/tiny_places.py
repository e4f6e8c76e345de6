"""Location costs for tiny static and dynamic layouts."""

import math

import numpy as np

FIRST_SEED_WITH_LOCATION_COSTS = 300_000


def with_location_costs(draw, content):
    """Costs and forbidden places of any density. Some tables keep a mirror symmetry, or most of one."""
    locations = math.prod(content["grid"]) if "grid" in content else len(content["distance"])
    shape = len(content["departments"]), locations
    costs = draw.costs(*shape, zeros=draw.pick(0, 0.5, 0.9, 1)) * draw.pick(1, 1, 10, 0.25, 1e6)
    is_forbidden = draw.rng.random(shape) < draw.pick(0, 0.1, 0.2, 0.4)
    if draw.chance(0.4):
        costs = np.maximum(costs, costs[:, ::-1])
    if draw.chance(0.3):
        is_forbidden &= is_forbidden[:, ::-1]
    if "criteria" in content:
        costs = costs - draw.sometimes(0.2, 3 * draw.money)
        content = {key: value for key, value in content.items() if key != "combine"}
    return content | {"location_cost": np.where(is_forbidden, None, costs).tolist()}
