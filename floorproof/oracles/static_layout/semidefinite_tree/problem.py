"""A static layout as a square quadratic assignment problem, and the part of it that is left at a node."""

from typing import NamedTuple

import numpy as np

from floorproof.checker import Problem
from floorproof.numerics.arrays import Array
from floorproof.numerics.rounding import margin
from floorproof.oracles.static_layout.gilmore_lawler import UNPLACED
from floorproof.problems.static_layout.instance import StaticLayout

# Costs are lowered by so many times their round-off, which leaves room for the checker's own margin below theirs.
_MARGINS = 3


def square_problem(plant: StaticLayout, objective: str) -> Problem:
    """Give each spare location a department without flow."""
    quadratic = plant.quadratics[objective]
    spare = plant.location_count - len(plant.departments)
    more_rows = (0, spare), (0, 0)
    return Problem(
        flows=np.pad(quadratic.flows, ((0, 0), (0, spare), (0, spare))),
        distances=plant.separations.astype(float),
        linear=np.pad(quadratic.linear, more_rows),
        constant=np.array(quadratic.constant),
        allowed=np.pad(plant.allowed, more_rows, constant_values=True).astype(int),
        fixed=np.array([plant.pinned.get(department, UNPLACED) for department in range(plant.location_count)]),
    )


class Subproblem(NamedTuple):
    """The free departments, which are its rows, and the vacant locations, its columns. Costs are rounded down.

    A *candidate* is a row and a column that a layout better than the incumbent may still assign to each other.
    """

    departments: Array
    locations: Array
    constant: float  # the cost among the placed departments
    linear: Array  # [row, column]: the cost towards them
    flows: Array  # [term, row, row]. Each term is there in both directions, with half of its flow.
    distances: Array  # [term, column, column]

    @classmethod
    def at(cls, problem: Problem, placement: Array) -> "Subproblem":
        placed = np.flatnonzero(placement != UNPLACED)
        taken = placement[placed]
        free = np.flatnonzero(placement == UNPLACED)
        vacant = np.delete(np.arange(len(placement)), taken)
        lowering = _MARGINS * margin(1.0, problem.flows.size)
        one_way = problem.flows - lowering * np.abs(problem.flows)
        own_costs = problem.linear - lowering * np.abs(problem.linear)
        flows = np.concatenate([one_way, one_way.swapaxes(1, 2)]) / 2
        distances = np.concatenate([problem.distances, problem.distances.swapaxes(1, 2)])

        among_placed = flows[:, placed[:, None], placed] * distances[:, taken[:, None], taken]
        to_placed = np.einsum("tij,tkj->ik", flows[:, free[:, None], placed], distances[:, vacant[:, None], taken])
        to_itself = flows[:, free, free].T @ distances[:, vacant, vacant]
        return cls(
            departments=free,
            locations=vacant,
            constant=float(own_costs[placed, taken].sum() + among_placed.sum()),
            linear=own_costs[np.ix_(free, vacant)] + 2 * to_placed + to_itself,
            flows=np.ascontiguousarray(flows[:, free[:, None], free] * (1 - np.eye(len(free)))),
            distances=np.ascontiguousarray(distances[:, vacant[:, None], vacant] * (1 - np.eye(len(free)))),
        )

    @property
    def most_negative_cost(self) -> float:
        """No entry of the cost matrix is further below 0 than this."""
        of_pairs = np.maximum(-self.flows, 0).max(axis=(1, 2)) @ self.distances.max(axis=(1, 2))
        return float(max(of_pairs, -self.linear.min()))

    def cost_matrix(self, candidates: Array, ceiling: float) -> Array:
        """Return C, [candidate, candidate], with no entry above the ceiling."""
        rows, columns = np.nonzero(candidates)
        cost = np.diag(self.linear[candidates])
        for flow, distance in zip(self.flows, self.distances):
            cost += flow[rows].take(rows, 1) * distance[columns].take(columns, 1)
        return np.minimum(cost, ceiling)

    def reach(self, cutoff: float) -> float:
        """Return a cost so high that no layout with such a term is below the cutoff, whatever its other terms are."""
        return abs(cutoff - self.constant) + len(self.linear) ** 2 * self.most_negative_cost
