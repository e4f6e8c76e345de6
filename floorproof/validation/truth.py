"""What a reference and its runs together show of the optimum and the Pareto front, and what would contradict that."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from floorproof.errors import figure
from floorproof.jobs import band
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import OPTIMALITY_GAP
from floorproof.problems.common.base import Instance
from floorproof.validation import metrics
from floorproof.validation.reference import Reference
from floorproof.validation.runs import Goal, Point, Run, Values

_ZERO_MARGIN = 100  # absolute tolerances, by which two values near 0 may differ and count as equal
FRONT_MARGIN = 10  # tolerances. A proven point comes from several solves, each within one tolerance


def tolerance(instance: Instance, objective: str, value: float) -> float:
    """Return how far from a proven value another may be, and still count as the same."""
    return OPTIMALITY_GAP * abs(value) + _ZERO_MARGIN * instance.absolute_tolerance(objective)


def all_found(runs: Sequence[Run]) -> list[Values]:
    """Return the objectives of all solutions, also those that came too late to count for their run."""
    return [values for run in runs for values in (*run.values, *run.disallowed)]


def best_known_front(goal: Goal, reference: Reference, runs: Sequence[Run]) -> Array:
    return metrics.non_dominated([*reference.points, *goal.points(all_found(runs))])


def informed_by(runs: Sequence[Run], goal: Goal, reference: Reference) -> Reference:
    """Return the reference with the best known value and the hypervolume's corner, updated from all the runs."""
    found = [reference.optimum, reference.best_known, goal.best(all_found(runs))]
    best = min((value for value in found if value is not None), default=None)
    informed = replace(reference, best_known=best)

    known = best_known_front(goal, reference, runs)
    if len(known) and any(run.is_front for run in runs):
        informed.corner = metrics.corner_of(known)

    # A run may find the solution that the reference's own search missed, and that its bound proves.
    bound = reference.bound
    meets_the_bound = best is not None and bound is not None and abs(best - bound) <= OPTIMALITY_GAP * abs(best)
    if reference.optimum is None and meets_the_bound:
        informed.optimum = best
        if informed.kind == "bound":
            informed.kind = "optimum"
    return informed


def proven_bounds(reference: Reference) -> dict[str, float]:
    """Return the highest bound on each objective that has one."""
    bounds = dict(reference.bounds)
    if reference.bound is not None:
        bounds[reference.minimize] = max(reference.bound, bounds.get(reference.minimize, -math.inf))
    return bounds


def lower_envelope(objectives: Sequence[str], reference: Reference) -> list[Point]:
    """Return the lower envelope under the front, tightened by the bounds on the two objectives, or made of those.

    It is empty if the front is complete, or if nothing is known.
    """
    bounds = proven_bounds(reference)
    least_first, least_second = (bounds.get(name, -math.inf) for name in objectives)
    if reference.kind == "complete front":
        return []
    if not reference.floor:
        return [(least_first, least_second)] if math.isfinite(least_first + least_second) else []
    return band.clipped_envelope(reference.floor, least_first, least_second)


def most_hypervolume(objectives: Sequence[str], reference: Reference, known: Array) -> float | None:
    """Bound the true front's hypervolume from above, on the scale and up to the corner of the `known` front.

    The true front dominates no point below the lower envelope, nor one that dominates a proven point.
    """
    attained = metrics.hypervolume(known, known)
    if reference.kind == "complete front":
        return attained
    envelope = lower_envelope(objectives, reference)
    if not envelope or not len(known):
        return None
    corner = metrics.corner_of(known)
    area = band.area_above(band.lower_edge(envelope, reference.proven_points, corner), corner)
    _, units = metrics.scale_of(known)
    return max(attained, area / float(units.prod()))


def impossibilities(instance: Instance, goal: Goal, reference: Reference, run: Run) -> list[str]:
    """Describe the values, true or claimed, that beat a proof. A true one would be a fault of floorproof."""
    found = all_found([run])
    faults = []
    if reference.kind == "infeasible" and found:
        faults.append("beats a proof: it has a solution, but none exists")
    for name, bound in proven_bounds(reference).items():
        least = min((values.get(name, math.inf) for values in (*found, *run.claims)), default=math.inf)
        if least < bound - tolerance(instance, name, bound):
            faults.append(f"beats a proven bound: {name} {figure(least)} is below {figure(bound)}")
    if goal.objectives is None or not found:
        return faults

    points = metrics.non_dominated(goal.points(found))
    margins = [[tolerance(instance, name, value) for name, value in zip(goal.objectives, point)] for point in points]
    with_margin = points + FRONT_MARGIN * np.array(margins)
    proven = np.reshape(reference.proven_points, (-1, 1, 2))  # against each of the run's points
    is_no_worse = (points <= proven).all(axis=2)
    is_better = (with_margin < proven).any(axis=2)
    if (is_no_worse & is_better).any():
        faults.append("beats a proven point of the front")
    if reference.floor and band.is_below(with_margin, reference.floor).any():
        faults.append("beats the proven lower envelope under the front")
    return faults
