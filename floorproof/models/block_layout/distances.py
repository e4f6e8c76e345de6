"""The distances between centres, and the objectives that sum them.

Each pair whose distance counts has a block `between[i, j]`, with `apart.result[axis]`, their distance along an axis.
Under the Euclidean metric it also has `straight.result`.
"""

from itertools import combinations

import numpy as np
import pyomo.environ as pyo

from floorproof.linearizations import absolute, outer_approximation
from floorproof.models.family import Use
from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import AXES, X, Y
from floorproof.vocabulary import Model, Term

DIRECTIONS = 17  # of the first tangents to a Euclidean distance, over a right angle. They fall short by 0.12% at most.

_AT_LEAST_TRUE = "The distance is no shorter than it truly is."
_NOT_CONVEX = "a Euclidean distance that is rewarded, or limited from below, is not convex"


def has_a_cost(shop: BlockLayout, use: Use) -> Array:
    """Return [department, department]: whether their distance is in some objective."""
    return np.any(
        [(shop.straight_costs[name] != 0) | (shop.travel_costs[name] != 0) for name in use.objectives], axis=0
    )


def add_distances_and_objectives(model: Model, shop: BlockLayout, use: Use, by_tangents: bool) -> None:
    """Bound each distance from below. One that an objective rewards must be exact, which takes binaries."""
    is_euclidean = shop.geometry.metric(shop.objectives).is_euclidean
    rewarded = np.any([shop.straight_costs[name] < 0 for name in use.objectives], axis=0)
    costed = has_a_cost(shop, use)
    measured = [pair for pair in model.pairs if use.takes_user_rules or costed[pair]]
    model.measured_pairs = pyo.Set(initialize=measured, dimen=2, doc="The pairs whose distance counts.")
    model.between = pyo.Block(model.measured_pairs)
    model.pushed_down = [model.between[pair] for pair in measured if not rewarded[pair]]
    known = shop.geometry.fixed_distances(shop.objectives) / model.scaling.unit
    distances: dict[tuple[int, int], Term] = {pair: float(known[pair]) for pair in combinations(model.fixed, 2)}
    for (i, j), block in model.between.items():
        is_exact = use.takes_user_rules or rewarded[i, j]
        block.apart = absolute({axis: model.center[j, axis] - model.center[i, axis] for axis in AXES}, exact=is_exact)
        if not is_euclidean:
            distances[i, j] = block.apart.result[X] + block.apart.result[Y]
            continue
        # Nonlinear constraints are stated in this length, so that a solver's tolerance means the same in any units.
        scale = float(model.scaling.geometry.shapes.least[[i, j]].max(axis=0).min())
        if by_tangents:
            add_tangents_to_length(block)
        else:
            add_true_length(block, scale, as_squares=use.takes_user_rules)
        if is_exact:
            block.on_term = pyo.Constraint(
                expr=_excess(block, scale) <= 0, doc="The distance is no longer than it truly is."
            )
        if is_exact and not rewarded[i, j]:
            block.on_term.deactivate()  # until a user's constraint needs it, so that the model stays convex
        distances[i, j] = block.straight.result
    if is_euclidean and by_tangents:
        model.why_not_linear = _NOT_CONVEX

    @model.Expression([*distances, *((j, i) for i, j in distances)])
    def distance(model: Model, i: int, j: int) -> Term:
        """The distance between two centres."""
        return distances[min(i, j), max(i, j)]

    for name in shop.objectives:
        costs, along_aisles = (part[name] * model.scaling.unit for part in (shop.straight_costs, shop.travel_costs))
        total = sum(costs[pair] * model.distance[pair] for pair in distances if costs[pair])
        total += sum(
            along_aisles[pair] * model.travel[pair] for pair in getattr(model, "trips", ()) if along_aisles[pair]
        )
        model.add_component(name, pyo.Expression(expr=total, doc="The sum over all pairs of cost x distance."))
    model.objectives = pyo.Expression(
        shop.objectives, rule=lambda model, name: model.component(name), doc="Each objective by name."
    )


def add_tangents_to_length(block: Model) -> None:
    """Bound a Euclidean distance from below by an outer approximation."""
    angles = np.linspace(0, np.pi / 2, DIRECTIONS)
    directions = list(zip(np.sin(angles[::-1]), np.sin(angles)))  # a cosine would leave round-off in the place of 0
    block.straight = outer_approximation(pyo.sqrt(_squared_length(block)), points=directions)


def add_true_length(block: Model, scale: float, as_squares: bool) -> None:
    """Bound a Euclidean distance from below by a second-order cone constraint.

    SCIP is far quicker with the square root. But a user's model may go to an .lp file, which holds only squares.
    """
    block.straight = pyo.Block()
    block.straight.result = pyo.Var(
        bounds=(0, np.hypot(block.apart.result[X].ub, block.apart.result[Y].ub)), doc="The Euclidean distance."
    )
    if as_squares:
        block.above_term = pyo.Constraint(expr=_excess(block, scale) >= 0, doc=_AT_LEAST_TRUE)
    else:
        block.above_term = pyo.Constraint(
            expr=(block.straight.result - pyo.sqrt(_squared_length(block))) / scale >= 0, doc=_AT_LEAST_TRUE
        )


def _squared_length(block: Model) -> Term:
    return block.apart.result[X] ** 2 + block.apart.result[Y] ** 2


def _excess(block: Model, scale: float) -> Term:
    return (block.straight.result**2 - _squared_length(block)) / scale**2
