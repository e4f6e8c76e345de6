"""Quick lower bounds for the quadratic assignment problem: the least sum of flow[i, j] x distance[p(i), p(j)].

A linear term may add a cost for each department and location, which is infinite where the department may not stand.
docs/bounds.md derives the bounds. Each subtracts a margin for its own round-off.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from floorproof.jobs.clock import Clock
from floorproof.numerics.arrays import Array
from floorproof.numerics.rounding import margin, safe_sum

# Steps of the convex bound: each costs an assignment problem. Large instances get fewer, to stay quick.
_MOST_CONVEX_STEPS = 40
_CONVEX_WORK = 1e8  # steps x locations cubed
# An assignment's costs are capped once the largest is this many times any that an optimal assignment can use.
_WORTH_CAPPING = 1e3


class _FreePart(NamedTuple):
    """The problem that is left among the free departments. Both matrices have a diagonal of 0."""

    flow: Array
    distance: Array
    linear: Array  # [department, location]
    barriers: Array  # [department, location]: infinite at a forbidden place, and otherwise 0
    constant: float


def quadratic_bound(
    flow: Array,
    distance: Array,
    pinned: Mapping[int, int],
    clock: Clock,
    work: float = _CONVEX_WORK,
    linear: Array | None = None,
) -> float:
    """Return the best of three bounds. The dearer ones are left out once the clock has expired.

    `linear` is as large as `distance`, and some assignment that keeps the `pinned` departments must be finite in it.
    """
    flow = np.pad(flow, (0, len(distance) - len(flow)))
    part = _free_part(*symmetrised(flow, distance), pinned)
    if linear is not None and linear.any():
        part = _with_linear(part, linear, pinned)
    if not part.linear.size:
        return part.constant
    bound = _sorted_bound(part)
    if not clock.expired:
        bound = max(bound, _gilmore_lawler_bound(part))
    if not clock.expired and len(part.flow) > 2:
        steps = min(_MOST_CONVEX_STEPS, int(work / len(part.flow) ** 3))
        bound = max(bound, _convex_bound(part, steps, clock))
    return safe_sum(part.constant, bound)


def symmetrised(flow: Array, distance: Array) -> tuple[Array, Array]:
    """If one matrix is symmetric, averaging the other's two directions changes no cost, and tightens the bounds."""
    if (distance == distance.T).all():
        return (flow + np.swapaxes(flow, -1, -2)) / 2, distance
    if (flow == np.swapaxes(flow, -1, -2)).all():
        return flow, (distance + distance.T) / 2
    return flow, distance


def least_assignment(cost: Array) -> float:
    """Bound the linear assignment problem from below, allowing for round-off, which grows with the largest entry.

    Entries may be infinite, as long as some assignment is finite.
    """
    if not cost.size:
        return 0.0
    chosen = cost[linear_sum_assignment(cost)]
    lowest = min(cost.min(), 0.0)
    highest = cost.max()
    largest_usable = np.abs(chosen).sum() - len(cost) * lowest  # an entry above this is in no best assignment
    if highest > _WORTH_CAPPING * largest_usable:
        highest = largest_usable
        cost = np.minimum(cost, highest)
        chosen = cost[linear_sum_assignment(cost)]
    return float(chosen.sum()) - margin(max(highest, -lowest), 2 * cost.size)


def _product_rounded_down(left: Array, right: Array) -> Array:
    """Return left @ right, with each entry less its own round-off. `right` has no negative entry."""
    return (left - margin(1.0, len(right)) * np.abs(left)) @ right


def _free_part(flow: Array, distance: Array, pinned: Mapping[int, int]) -> _FreePart:
    """Remove the fixed departments. Flows to them, and of a department to itself, become linear costs."""
    fixed = np.array(list(pinned), dtype=int)
    taken = np.array(list(pinned.values()), dtype=int)
    free = np.delete(np.arange(len(flow)), fixed)
    vacant = np.delete(np.arange(len(flow)), taken)

    def own_terms(matrix: Array, moving: Array, staying: Array) -> Array:
        return np.column_stack([np.diag(matrix)[moving], matrix[moving][:, staying], matrix.T[moving][:, staying]])

    apart = 1 - np.eye(len(free))
    return _FreePart(
        flow=flow[np.ix_(free, free)] * apart,
        distance=distance[np.ix_(vacant, vacant)] * apart,
        linear=_product_rounded_down(own_terms(flow, free, fixed), own_terms(distance, vacant, taken).T),
        barriers=np.zeros(apart.shape),
        constant=safe_sum(flow[np.ix_(fixed, fixed)] * distance[np.ix_(taken, taken)]),
    )


def _with_linear(part: _FreePart, linear: Array, pinned: Mapping[int, int]) -> _FreePart:
    """Add a linear term over all departments, rounding each sum down."""
    fixed = list(pinned)
    taken = list(pinned.values())
    among_free = np.delete(np.delete(linear, fixed, axis=0), taken, axis=1)
    is_forbidden = np.isinf(among_free)
    costs = np.where(is_forbidden, 0.0, among_free)
    return part._replace(
        linear=part.linear + costs - margin(1.0, 2) * (np.abs(part.linear) + np.abs(costs)),
        barriers=np.where(is_forbidden, np.inf, 0.0),
        constant=safe_sum(part.constant, linear[fixed, taken]),
    )


def _off_diagonal(matrix: Array) -> Array:
    return matrix[~np.eye(len(matrix), dtype=bool)].reshape(len(matrix), -1)


def _sorted_bound(part: _FreePart) -> float:
    """Bound by the rearrangement inequality: at best, the largest flows go over the least distances."""
    flows = np.sort(_off_diagonal(part.flow), axis=None)
    distances = np.sort(_off_diagonal(part.distance), axis=None)
    return safe_sum((part.linear + part.barriers).min(axis=1), flows[::-1] * distances)


def _gilmore_lawler_bound(part: _FreePart) -> float:
    """Return the Gilmore-Lawler bound: at best, each department has its largest flows at the least distances."""
    flows = np.sort(_off_diagonal(part.flow))
    distances = np.sort(_off_diagonal(part.distance))
    return least_assignment(part.linear + part.barriers + _product_rounded_down(flows[:, ::-1], distances.T))


def _convex_bound(part: _FreePart, steps: int, clock: Clock) -> float:
    """The eigenvalue bound of Hadley, Rendl and Wolkowicz, raised by Anstreicher and Brixius's convex remainder.

    A permutation matrix is its mean plus an orthogonal matrix Z on the vectors that add up to 0. In the eigenvectors
    of flow and distance, the cost is linear terms plus the sum of products[i, k] x Z[i, k]^2.
    """
    size = len(part.flow)
    centred = np.linalg.qr(np.ones((size, 1)), mode="complete").Q[:, 1:]
    flow = centred.T @ part.flow @ centred
    distance = centred.T @ part.distance @ centred
    flow_values, flow_vectors = np.linalg.eigh((flow + flow.T) / 2)
    distance_values, distance_vectors = np.linalg.eigh(-(distance + distance.T) / 2)
    paired, remainder = _split_products(flow_values, -distance_values)

    leaving = np.outer(part.flow.sum(axis=1), part.distance.sum(axis=1))
    arriving = np.outer(part.flow.sum(axis=0), part.distance.sum(axis=0))
    linear = part.linear + (leaving + arriving) / size
    bases = centred @ flow_vectors, centred @ distance_vectors
    convex = _least_convex(linear, part.barriers, remainder, *bases, steps, clock)

    mean = part.flow.sum() * part.distance.sum() / size**2
    largest_cost = float(np.linalg.norm(part.flow) * np.linalg.norm(part.distance))
    return safe_sum(paired, convex, _skew_bound(part), -mean, -margin(largest_cost, 8 * size**2))


def _split_products(rising: Array, falling: Array) -> tuple[float, Array]:
    """Write rising[i] x falling[k] as row[i] + column[k] + remainder[i, k], with no remainder below 0.

    Returns the sum of all rows and columns, which is that of the products on the diagonal, and the remainder.
    """
    products = np.outer(rising, falling)
    columns = np.append(0.0, np.cumsum((rising[1:] + rising[:-1]) / 2 * np.diff(falling)))
    rows = (products - columns).min(axis=1)
    return float(rows.sum() + columns.sum()), products - columns - rows[:, None]


def _least_convex(
    linear: Array, barriers: Array, remainder: Array, left: Array, right: Array, steps: int, clock: Clock
) -> float:
    """Bound <linear, X> + <remainder, Z^2> for Z = left' X right, by its tangents along Frank and Wolfe's steps."""
    size = len(linear)
    point = np.zeros(remainder.shape)
    linear_at_point = linear.sum() / size
    best = least_assignment(linear + barriers)
    is_outside = bool(barriers.any())  # the first point is the mean of all placements, the forbidden ones too
    for _ in range(steps):
        if clock.expired:
            break
        gradient = linear + barriers + 2 * left @ (remainder * point) @ right.T
        best = max(best, safe_sum(least_assignment(gradient), -(remainder * point**2).sum()))
        departments, locations = linear_sum_assignment(gradient)
        direction = left.T @ right[locations] - point
        linear_change = linear[departments, locations].sum() - linear_at_point
        descent = -linear_change - 2 * (remainder * point * direction).sum()
        curvature = 2 * (remainder * direction**2).sum()
        if descent <= 0 and not is_outside:
            break
        length = 1.0 if is_outside else descent / max(curvature, descent)
        is_outside = False
        point += length * direction
        linear_at_point += length * linear_change
    return best


def _skew_bound(part: _FreePart) -> float:
    """Bound the skew-symmetric parts, which meet only each other, by the product of their singular values."""
    skews = [(matrix - matrix.T) / 2 for matrix in (part.flow, part.distance)]
    if not all(skew.any() for skew in skews):
        return 0.0
    centred = [skew - skew.mean(axis=0) - skew.mean(axis=1, keepdims=True) for skew in skews]
    of_flow, of_distance = (np.linalg.svd(skew, compute_uv=False) for skew in centred)
    return -float(of_flow @ of_distance)
