"""Choosing the children of a node: the places of one department, or the occupants of one location."""

from collections.abc import Iterator
from itertools import combinations
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from floorproof.checker import Problem
from floorproof.numerics.arrays import Array
from floorproof.oracles.static_layout.gilmore_lawler import UNPLACED
from floorproof.oracles.static_layout.semidefinite_tree.problem import Subproblem
from floorproof.problems.common.features import Reduction, valid_for
from floorproof.problems.common.symmetries import symmetries_of
from floorproof.problems.static_layout.instance import StaticLayout

Side: TypeAlias = Literal["department", "location"]

_SYMMETRY = Reduction(
    "symmetry of the locations or of the flows in the semidefinite tree",
    valid_for("departments grid distance coordinates locations fixed weights ratings combine location_cost"),
)

# The work under a child is taken to fall by e to this power, if its bound is expected to close the node's whole gap.
# More looks only at the hardest child, and less only at the number of children.
_FALL_OF_WORK = 3.0
_LEAST_WORK = 0.02  # of a child that needs a solve, relative to the hardest
_MOST_TO_EXCHANGE = 64  # departments or locations, since each pair of them is tried


class Branching(NamedTuple):
    side: Side
    chosen: int  # the department or the location
    children: list[tuple[int, int]]  # a row and a column each


def symmetries(plant: StaticLayout, problem: Problem) -> dict[Side, Array]:
    """Return, for each side, some renamings that change no cost and no rule, as [symmetry, department or location]."""
    if not _SYMMETRY.holds_for(plant):
        return dict.fromkeys(("department", "location"), np.zeros((0, plant.location_count), dtype=int))
    costs = np.where(problem.allowed, problem.linear, np.inf)
    return {
        "department": _symmetries(problem.flows, costs.T, set(plant.pinned)),
        "location": _symmetries(problem.distances, costs, set(plant.pinned.values())),
    }


def _symmetries(matrices: Array, costs: Array, kept: set[int]) -> Array:
    """The general search lists only a few, so all exchanges of two alike are added."""
    images = [*symmetries_of(matrices[0], kept, costs), *_exchanges(matrices[0], kept)]
    keeping = [
        image
        for image in images
        if (matrices[:, image[:, None], image] == matrices).all() and (costs[:, image] == costs).all()
    ]
    return np.unique(keeping, axis=0)


def _exchanges(matrix: Array, kept: set[int]) -> Iterator[Array]:
    if len(matrix) > _MOST_TO_EXCHANGE:
        return
    for one, other in combinations(set(range(len(matrix))) - kept, 2):
        image = np.arange(len(matrix))
        image[[one, other]] = other, one
        yield image


def choose(
    part: Subproblem, placement: Array, is_alive: Array, rises: Array, images: dict[Side, Array], matters: Array
) -> Branching:
    """Return the branching whose children seem least work.

    `rises` are the expected rises of the children's bounds, as shares of the node's gap. Only a row that `matters`
    can be placed. A child is left out if a symmetry that moves nothing placed maps it to a sibling of a lower number.
    """
    placed = np.flatnonzero(placement != UNPLACED)
    needs_row = _is_least_of_its_kind(images["department"], placed, part.departments)
    needs_column = _is_least_of_its_kind(images["location"], placement[placed], part.locations)
    above_the_hardest = np.maximum(rises - rises[is_alive].min(), 0)
    work = np.where(is_alive, np.exp(-_FALL_OF_WORK * above_the_hardest) + _LEAST_WORK, 0.0)
    by_row = np.where(matters, work @ needs_column, np.inf)
    by_column = needs_row @ work
    if matters.all() and by_column.min() < by_row.min():
        column = int(by_column.argmin())
        rows = np.flatnonzero(is_alive[:, column] & needs_row).tolist()
        return Branching("location", int(part.locations[column]), [(row, column) for row in rows])
    row = int(by_row.argmin())
    columns = np.flatnonzero(is_alive[row] & needs_column).tolist()
    return Branching("department", int(part.departments[row]), [(row, column) for column in columns])


def _is_least_of_its_kind(images: Array, unmoved: Array, options: Array) -> Array:
    usable = images[(images[:, unmoved] == unmoved).all(axis=1)]
    return ~(usable[:, options] < options).any(axis=0)
