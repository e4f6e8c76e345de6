"""Handing out known rectangles anew: departments of one size change places, and moves that do not pay are undone."""

from collections.abc import Sequence

import numpy as np

from floorproof.heuristics.dynamic_block_layout import exchange_kernels as kernels
from floorproof.heuristics.dynamic_block_layout.exchange_kernels import NO_SLOT, VALUES, State, Tables
from floorproof.heuristics.tuned.budget import Budget, cooling
from floorproof.heuristics.tuned.penalties import objective_if_feasible, penalize
from floorproof.heuristics.tuned.quadratic import typical_swap
from floorproof.heuristics.tuned.search import Subproblem
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import random_state
from floorproof.numerics.tolerances import ROUNDING
from floorproof.problems.block_layout.network import NO_AISLE
from floorproof.problems.block_layout.records import BlockPlan
from floorproof.problems.common.array_evaluator import floats, integers
from floorproof.problems.dynamic_block_layout.instance import DynamicBlockLayout
from floorproof.problems.dynamic_block_layout.periods import DynamicBlockPlan

# Temperatures, as shares of a typical swap's cost.
HOT = 0.25
COLD = 0.02
SWAP_SHARES = 0.3, 0.9  # of the moves, if no two departments can change places, and if all can
CALL_WORK = 2 * 10**6  # moves x departments x periods in one kernel call
_MOST_SLOTS = 2000
_SAME_EDGE = 0.1  # of the tolerance


def swappable_share(plant: DynamicBlockLayout, layout: BlockPlan) -> float:
    """Return the share of the pairs of movable departments that fit each other's rectangles in the first period."""
    movable = np.flatnonzero(~plant.floor.shapes.is_fixed)
    fits = _fits(plant, 0, BlockPlan(layout.corners[movable], layout.sides[movable]))[movable]
    return float(np.triu(fits & fits.T, 1).sum() / max(1, len(movable) * (len(movable) - 1) // 2))


def _fits(plant: DynamicBlockLayout, period: int, slots: BlockPlan) -> Array:
    """Return [department, slot]: whether the department could keep its own rules there."""
    shape = len(slots.corners), *plant.floor.shapes.sides.shape
    return plant.shops[period].keeps_own_rules(*(np.broadcast_to(own[:, None], shape) for own in slots.rectangles)).T


def exchanged(
    plant: DynamicBlockLayout,
    subproblem: Subproblem,
    plans: Sequence[DynamicBlockPlan],
    swappable: float,
    heat: float,
    budget: Budget,
    rng: np.random.Generator,
) -> DynamicBlockPlan:
    """Anneal from the first plan, whose layouts are feasible. The slots are those of all the plans, and today's."""
    layouts = [layout for plan in plans for layout in plan.layouts] + ([plant.today] if plant.today else [])
    slots, slot_of = _slots(plant, layouts)
    if len(slots.corners) > _MOST_SLOTS:
        return plans[0]
    today = slot_of[-1] if plant.today else np.full(len(plant.departments), NO_SLOT)
    tables = _tables(plant, subproblem, slots, today, swappable)
    state = _state(plant, tables, slot_of[: plant.period_count])

    first = state.slots[0]
    swaps = [
        np.mean([typical_swap(costs / 2, distances[np.ix_(first, first)]) for costs in layer])
        for layer, distances in zip(tables.costs, tables.distances)
    ]
    price = float(plant.move_prices("setup").mean())
    of_others = {"setup": price, "overspend": price, "moves": 1.0, "closeness": swaps[-1]}
    scales = np.array([of_others.get(name, swaps[0]) for name in VALUES])
    objective = VALUES.index(subproblem.minimize)
    scale = float(scales[objective]) or price or 1.0
    limits = [subproblem.limits_on(plant, (name,))[0] if name in subproblem.at_most else np.inf for name in VALUES[:-1]]
    penalized = penalize(objective, np.array([*limits, 0.0]), scale, scales)
    least = objective_if_feasible(penalized, state.values)
    random = random_state(rng)
    for temperature, moves in cooling(budget, HOT * scale, COLD * scale, 1 + CALL_WORK // state.slots.size, heat):
        least = kernels.anneal(tables, state, penalized, least, temperature, moves, random)
    best = state.best_slots
    aisle_of = None if slots.aisle_of is None else slots.aisle_of[best]
    found = DynamicBlockPlan(slots.corners[best], slots.sides[best], aisle_of)
    return DynamicBlockPlan.of([shop.with_best_aisles(layout) for shop, layout in zip(plant.shops, found.layouts)])


def _slots(plant: DynamicBlockLayout, layouts: Sequence[BlockPlan]) -> tuple[BlockPlan, Array]:
    """Return the different rectangles, and [layout, department]: the number of each block's."""
    corners, sides, aisle_of = DynamicBlockPlan.of(layouts)
    rectangles = np.concatenate([corners, sides], axis=2).reshape(-1, 4)
    rounded = np.round(rectangles / (_SAME_EDGE * plant.floor.geometry.tolerance))
    _, kept, slot_of = np.unique(rounded, axis=0, return_index=True, return_inverse=True)
    slot_of = slot_of.reshape(corners.shape[:2])
    aisles = None
    if aisle_of is not None:  # the first that each has. A dock has none in a period without its flow.
        aisles = np.full(len(kept), NO_AISLE)
        aisles[slot_of[aisle_of != NO_AISLE][::-1]] = aisle_of[aisle_of != NO_AISLE][::-1]
    return BlockPlan(rectangles[kept, :2], rectangles[kept, 2:], aisles), slot_of


def _tables(
    plant: DynamicBlockLayout, subproblem: Subproblem, slots: BlockPlan, today: Array, swappable: float
) -> Tables:
    floor = plant.floor
    flows, probabilities = plant.pair_flows, plant.probabilities
    if "worst" not in subproblem.objectives:
        flows, probabilities = np.tensordot(probabilities, flows, 1)[None], np.ones(1)
    costs = list(flows * plant.flow_prices[:, None, None])
    distances = [floor.flow_distances(slots)] * len(costs)
    if "closeness" in subproblem.objectives:
        costs.append(np.broadcast_to(floor.pair_costs["closeness"], costs[0].shape))
        distances.append(floor.geometry.metrics["closeness"].distances(slots.centers))
    ahead = (slots.corners - (slots.corners + slots.sides)[:, None]).max(axis=2)
    movable = np.flatnonzero(~floor.shapes.is_fixed)
    return Tables(
        movable=integers(movable),
        swap_share=float(np.interp(swappable, (0, 1), SWAP_SHARES)) if len(movable) > 1 else 0.0,
        costs=floats(costs),
        distances=floats(distances),
        probabilities=floats(probabilities),
        fits=np.array([_fits(plant, period, slots) for period in range(plant.period_count)], order="C"),
        gaps=floats(np.maximum(ahead, ahead.T) + floor.geometry.tolerance / 2),
        separation=floats(floor.geometry.separation),
        today=integers(today),
        move_costs=floats(plant.move_costs),
        discounts=floats(plant.discounts),
        running_budget=floats(plant.running_budget * (1 + ROUNDING / 2)),
    )


def _state(plant: DynamicBlockLayout, tables: Tables, slots: Array) -> State:
    layers = (tables.costs * tables.distances[:, slots[:, :, None], slots[:, None]]).sum(axis=(1, 2, 3)) / 2
    moves = slots != np.vstack([tables.today if plant.today else slots[0], slots[:-1]])
    sums = floats([*layers, *(moves * plant.move_costs).sum(axis=1), moves.sum()])
    values = np.zeros(len(VALUES))
    kernels.measure(tables, sums, values)
    old_slots = np.zeros((len(slots), 2), np.int64)
    return State(integers(slots), sums, values, old_slots, sums.copy(), values.copy(), integers(slots))
