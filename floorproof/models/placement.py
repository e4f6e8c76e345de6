"""Assigning departments to locations: what the static and the dynamic models share."""

from collections.abc import Iterator
from itertools import combinations, permutations

import numpy as np
import pyomo.environ as pyo

from floorproof.linearizations import assignment_products, binary_times_binary
from floorproof.models.family import values_of
from floorproof.numerics.arrays import Array
from floorproof.problems.common.locations import LocationInstance
from floorproof.vocabulary import Indexed, Model, Relation, Term


def add_assignment(block: Model, plant: LocationInstance) -> None:
    """Add `at[department, location]`, the X of both papers. Equation numbers are the static paper's; the dynamic's."""
    block.departments = pyo.RangeSet(0, len(plant.departments) - 1)
    block.locations = pyo.RangeSet(0, plant.location_count - 1)
    block.at = pyo.Var(
        block.departments, block.locations, domain=pyo.Binary, doc="1 if the department is at the location."
    )

    @block.Constraint(block.departments)
    def one_location_each(block: Model, department: int) -> Relation:
        """Each department has one location: (2) of the static paper, and (3) of the dynamic one."""
        return sum(block.at[department, :]) == 1

    @block.Constraint(block.locations)
    def one_department_each(block: Model, location: int) -> Relation:
        """Each location holds one department, or at most one if some are spare: (3); (4)."""
        held = sum(block.at[:, location])
        return held == 1 if len(block.departments) == len(block.locations) else held <= 1

    @block.Constraint(list(plant.pinned))
    def stays_fixed(block: Model, department: int) -> Relation:
        """A fixed department keeps its location."""
        return block.at[department, plant.pinned[department]] == 1

    @block.Constraint(np.flatnonzero(~plant.allowed.all(axis=1)).tolist())
    def avoids_forbidden(block: Model, department: int) -> Relation:
        """A department stands at none of the locations that are forbidden to it."""
        forbidden = np.flatnonzero(~plant.allowed[department]).tolist()
        return sum(block.at[department, location] for location in forbidden) == 0


def linear_cost(block: Model, costs: Array) -> Term:
    """Return the sum of costs[department, location] over the chosen places."""
    return sum(costs[i, j] * block.at[i, j] for i, j in np.argwhere(costs).tolist())


def add_textbook_products(block: Model, pairs: Indexed = None) -> None:
    """Add `both.result[i, j, k, l]` = at[i, j] x at[k, l] for i < k, each by its own three inequalities."""
    pairs = combinations(block.departments, 2) if pairs is None else pairs
    block.both = binary_times_binary(
        {(i, j, k, m): (block.at[i, j], block.at[k, m]) for i, k in pairs for j, m in permutations(block.locations, 2)}
    )


def add_rlt_products(block: Model) -> None:
    """Add the same products by level-1 RLT, which multiplies the assignment constraints by each variable."""
    block.both = assignment_products(block.at, block.departments, block.locations)


def break_mirror_symmetry(block: Model, plant: LocationInstance, flow: Array) -> None:
    """Of all mirror images of a layout, keep those that give the two busiest departments the lowest locations.

    The symmetries know only the fields of a `LocationInstance`, so the caller's `Reduction` says when this is valid.
    """
    busiest = np.argsort(-(np.abs(flow) + np.abs(flow.T)).sum(axis=1)[plant.free_departments], kind="stable")
    block.leaders = plant.free_departments[busiest[:2]].tolist()
    if len(block.leaders) < 2:
        return
    first, second = block.leaders

    @block.Constraint(block.locations)
    def lowest_image(block: Model, location: int) -> Relation:
        """Of all mirror images of a layout, only one is allowed."""
        if plant.symmetries[:, location].min() < location:
            return block.at[first, location] == 0
        keeping = plant.symmetries[plant.symmetries[:, location] == location]
        higher = np.flatnonzero(keeping.min(axis=0) < np.arange(plant.location_count)).tolist()
        if not higher:
            return pyo.Constraint.Skip
        return block.at[first, location] + sum(block.at[second, other] for other in higher) <= 1


def allowed_image(block: Model, plant: LocationInstance, placements: Array) -> Array:
    """Return the mirror image of placements [period, department] that `break_mirror_symmetry` has kept."""
    leaders = getattr(block, "leaders", [])
    while leaders:
        lowest = min((image[placements] for image in plant.symmetries), key=lambda found: found[0, leaders].tolist())
        if (lowest == placements).all():
            break
        placements = lowest
    return placements


def read_placement(block: Model) -> Array:
    return values_of(block.at, len(block.departments), len(block.locations)).argmax(axis=1)


def placement_values(block: Model, placement: Array) -> Iterator[tuple[Term, float]]:
    for (department, location), variable in block.at.items():
        yield variable, float(placement[department] == location)


def product_count(plant: LocationInstance) -> float:
    return (len(plant.departments) * plant.location_count) ** 2 / 2
