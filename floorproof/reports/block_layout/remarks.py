"""What an answer rests on that the user did not give, and what would cure a layout that breaks a rule."""

import math

import numpy as np

from floorproof.errors import figure, listed
from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.aisle_rules import access_misses
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.origin import ASSUMED_ASPECT
from floorproof.problems.block_layout.records import TOLERANCE, BlockPlan
from floorproof.problems.block_layout.rules import dimensions

_AS_IF_ROUNDED = 0.02  # relative: a miss up to this is likely to come from rounded figures
_STEPS = 100  # in a unit, to which an advised number is rounded up


def premises(shop: BlockLayout) -> list[str]:
    lines = []
    if shop.chosen_building is not None:
        unit = f" {shop.unit}" if shop.unit else ""
        lines.append(f"This holds for a building of {dimensions(shop.building)}{unit}, which the run chose itself.")
    if shop.assumed_aspect:
        names = listed(shop.assumed_aspect)
        lines.append(f"This holds for a max_aspect of {ASSUMED_ASPECT}, which the run assumed for {names}.")
    return lines


def advice(shop: BlockLayout, plan: BlockPlan) -> list[str]:
    cures = _for_the_aspect(shop, plan), _for_the_walls(shop, plan), _for_rounding(shop, plan)
    return [cure for cure in cures if cure]


def overlaps(shop: BlockLayout, plan: BlockPlan) -> tuple[Array, BlockPlan]:
    """Return the pairs of departments that overlap, as [pair, 2], and the rectangles that they share."""
    pairs = np.argwhere(shop.evaluator.violations(*plan.rectangles).overlaps)
    return pairs, plan.intersections(pairs)


def blocks_at_fault(shop: BlockLayout, plan: BlockPlan) -> Array:
    """Return [department]: whether it breaks a rule, alone or with another."""
    depths = shop.evaluator.violations(*plan.rectangles).overlaps
    at_fault = ~shop.keeps_own_rules(*plan.rectangles) | (depths + depths.T).any(axis=1)
    if shop.network:
        at_fault |= access_misses(shop.network, shop.geometry, plan) > 0
    return at_fault


def is_a_packing(shop: BlockLayout, plan: BlockPlan) -> bool:
    """Return whether the blocks keep to the hall and apart. Only then can the empty area be told."""
    found = shop.evaluator.violations(*plan.rectangles)
    return not (found.overlaps.any() or found.walls.any() or found.site.any())


def _rounded_up(value: float) -> str:
    """Round up to two decimals, and write the number as a flag takes it."""
    return f"{math.ceil(round(value * _STEPS, 9)) / _STEPS:.15g}"


def _for_the_aspect(shop: BlockLayout, plan: BlockPlan) -> str | None:
    assumed = plan.sides[np.isin(shop.names, shop.assumed_aspect or ())]
    worst = float((assumed.max(axis=1) / assumed.min(axis=1)).max(initial=1.0))
    if worst <= ASSUMED_ASPECT * (1 + TOLERANCE):
        return None
    flag = f"--set max_aspect={_rounded_up(worst)}"
    return f"The max_aspect of {ASSUMED_ASPECT} is only the run's assumption. {flag} allows this layout's shapes."


def _for_the_walls(shop: BlockLayout, plan: BlockPlan) -> str | None:
    if shop.chosen_building is None:
        return None
    past_near_walls, past_far_walls = shop.evaluator.violations(*plan.rectangles).walls.T
    if past_near_walls.any():
        return "A building begins at (0, 0), so shift this layout until no x or y is negative."
    if not past_far_walls.any():
        return None
    reach = np.maximum(shop.building, (plan.corners + plan.sides).max(axis=0))
    flag = f"--set building={'x'.join(map(_rounded_up, reach))}"
    return f"The building is only the run's own choice. {flag} holds this layout."


def _for_rounding(shop: BlockLayout, plan: BlockPlan) -> str | None:
    misses = np.array([_miss_of_size(shop, plan, department) for department in range(len(shop.names))])
    is_rounded = (misses > TOLERANCE) & (misses <= _AS_IF_ROUNDED)
    pairs, shared = overlaps(shop, plan)
    depths = shared.sides + shop.geometry.separation[tuple(pairs.T)][:, None]
    is_slight = (depths <= _AS_IF_ROUNDED * plan.sides[pairs].min(axis=1)).any(axis=1)
    is_rounded[pairs[is_slight]] = True
    if not is_rounded.any():
        return None
    names = listed(shop.names[department] for department in np.flatnonzero(is_rounded))
    return (
        f"The figures of {names} miss by {figure(100 * _AS_IF_ROUNDED)}% at most, as rounded ones do. Give more "
        "digits, or round the sides of an area up, and leave room for that between neighbours. To get a plan in round "
        "figures, solve with --set snap=0.1."
    )


def _miss_of_size(shop: BlockLayout, plan: BlockPlan, number: int) -> float:
    """Return the relative amount by which a block misses its given sides, or is short of its area."""
    department = shop.departments[number]
    if department.sides is None:
        return float(1 - plan.sides[number].prod() / department.floor_area)
    return float(np.abs(plan.sides[number] / department.orientations - 1).max(axis=1).min())
