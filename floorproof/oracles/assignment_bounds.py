"""Lower bounds at any size for the least sum of flow[i, k] x distance[place of i, place of k]."""

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import linear_sum_assignment

from floorproof.jobs.clock import Clock
from floorproof.problems.fields import Array


def quadratic_bound(flow: Array, distance: Array, pinned: dict[int, int], clock: Clock) -> float:
    """The best of three bounds. The dearer ones are left out once the clock has expired."""
    flow, distance = symmetrised(np.pad(flow, (0, len(distance) - len(flow))), distance)
    flows, distances = _off_diagonal(flow), _off_diagonal(distance)
    alone = np.outer(np.diag(flow), np.diag(distance))
    bound = alone.min(axis=1).sum() + np.sort(flows, axis=None)[::-1] @ np.sort(distances, axis=None)
    if not clock.expired:
        # Gilmore and Lawler: at a given place, a department at best has its largest flows at the least distances.
        at_best = np.sort(flows)[:, ::-1] @ np.sort(distances).T
        bound = max(bound, _least_assignment(alone + at_best, pinned))
    if not clock.expired and len(flow) > 2 and (flow == flow.T).all() and (distance == distance.T).all():
        bound = max(bound, _projection_bound(flow, distance, alone, pinned))
    return float(bound)


def symmetrised(flow: Array, distance: Array) -> tuple[Array, Array]:
    """If one matrix is symmetric, averaging the other's two directions changes no cost, and tightens the bounds."""
    if (distance == distance.T).all():
        return (flow + np.swapaxes(flow, -1, -2)) / 2, distance
    if (flow == np.swapaxes(flow, -1, -2)).all():
        return flow, (distance + distance.T) / 2
    return flow, distance


def _off_diagonal(matrix: Array) -> Array:
    return matrix[~np.eye(len(matrix), dtype=bool)].reshape(len(matrix), -1)


def _least_assignment(cost: Array, pinned: dict[int, int]) -> float:
    rows, columns = list(pinned), list(pinned.values())
    free = np.delete(np.delete(cost, rows, axis=0), columns, axis=1)
    return float(cost[rows, columns].sum() + free[linear_sum_assignment(free)].sum())


def _projection_bound(flow: Array, distance: Array, alone: Array, pinned: dict[int, int]) -> float:
    """Hadley, Rendl and Wolkowicz: relax the permutation matrix to an orthogonal one with unit row and column
    sums. The quadratic part is then at least the eigenvalues paired in opposite orders."""
    size = len(flow)
    flow, distance = flow - np.diag(np.diag(flow)), distance - np.diag(np.diag(distance))
    basis = null_space(np.ones((1, size)))
    quadratic = np.linalg.eigvalsh(basis.T @ flow @ basis) @ np.linalg.eigvalsh(basis.T @ distance @ basis)[::-1]
    linear = _least_assignment(alone + 2 / size * np.outer(flow.sum(axis=1), distance.sum(axis=1)), pinned)
    rounding = 1e-12 * np.linalg.norm(flow) * np.linalg.norm(distance)
    return float(quadratic + linear - flow.sum() * distance.sum() / size**2 - rounding)
