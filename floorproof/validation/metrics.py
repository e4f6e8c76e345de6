"""Metrics of a Pareto front of two minimised objectives.

A front is any list of (first, second) values. Duplicates and dominated points are dropped first.
Every function of a front raises `InputError` if a point is not two finite numbers.

**Normalisation.** Each objective is scaled so that the *reference* front runs from 0 (its ideal) to 1 (its
nadir). Where the reference has no range in an objective, the unit is that value's size, or 1 if it is 0.

**Empty fronts.** Counts, shares, hypervolume, spacing and spread are 0, and distances are infinite.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence

import moocore
import numpy as np

from floorproof.errors import InputError
from floorproof.jobs.band import Points
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import OPTIMALITY_GAP, ROUNDING

__all__ = [
    "adjacent_spacing",
    "epsilon",
    "euclidean_distance",
    "hypervolume",
    "igd_plus",
    "joint_share",
    "least_sum",
    "nadir_hypervolume",
    "non_dominated",
    "purity",
    "rpd",
    "share_found",
    "solutions",
    "spacing",
    "spread",
]

_CORNER = 1.1  # beyond the nadir, so that the two ends count
_NADIR = 1.0
_CENTRE = 0.5


def _checked(points: Points) -> Array:
    malformed = InputError("a front is a list of points, each with two finite numbers")
    try:
        values = np.array(points, dtype=float)
    except (TypeError, ValueError):
        raise malformed from None
    if values.size and (values.ndim != 2 or values.shape[1] != 2 or not np.isfinite(values).all()):
        raise malformed
    return values.reshape(-1, 2)


def non_dominated(points: Points) -> Array:
    """Drop the duplicates and the dominated points.

    Args:
        points: Pairs of values, in any order.

    Returns:
        One row for each point that is left, sorted by the first objective.
    """
    distinct = np.unique(_checked(points), axis=0)
    return distinct[moocore.is_nondominated(distinct)] if len(distinct) > 1 else distinct


def scale_of(reference: Array) -> tuple[Array, Array]:
    """Return the values that are normalised to 0, and the lengths that are normalised to 1, for a non-empty front."""
    ideal = reference.min(axis=0)
    ranges = np.ptp(reference, axis=0)
    sizes = np.where(ideal != 0, np.abs(ideal), 1)
    return ideal, np.where(ranges > 0, ranges, sizes)


def corner_of(reference: Array) -> tuple[float, float]:
    """Return the reference point of `hypervolume`, in the objectives' own units."""
    ideal, units = scale_of(reference)
    first, second = (ideal + _CORNER * units).tolist()
    return first, second


def _normalised(points: Points, reference: Points) -> Array:
    front = non_dominated(points)
    reference_front = non_dominated(reference)
    if not len(front):
        return front
    ideal, units = scale_of(reference_front if len(reference_front) else front)
    return (front - ideal) / units


def hypervolume(points: Points, reference: Points) -> float:
    """The normalised area that the front dominates, up to the corner (1.1, 1.1).

    Args:
        points: The front to measure.
        reference: The front that sets the scale.

    Returns:
        The area. Higher is better.
    """
    return _area(_normalised(points, reference), _CORNER)


def nadir_hypervolume(points: Points, reference: Points) -> float:
    """Rifai et al.'s HV: the normalised area that the front dominates, up to the nadir (1, 1).

    The reference's two ends add nothing to it, so a front of those alone has 0.

    Args:
        points: The front to measure.
        reference: The front that sets the scale.

    Returns:
        The area. Higher is better.
    """
    return _area(_normalised(points, reference), _NADIR)


def _area(front: Array, corner: float) -> float:
    return float(moocore.hypervolume(front, ref=[corner, corner])) if len(front) else 0.0


def _distance(indicator: Callable[..., float], points: Points, reference: Points) -> float:
    front = _normalised(points, reference)
    target = _normalised(reference, reference)
    if not len(target):
        return 0.0
    return float(indicator(front, ref=target)) if len(front) else math.inf


def igd_plus(points: Points, reference: Points) -> float:
    """IGD+: the mean, over reference points, of how far the nearest point is behind it.

    Args:
        points: The front to measure.
        reference: The front to approach, which also sets the scale.

    Returns:
        The normalised distance. Lower is better.
    """
    return _distance(moocore.igd_plus, points, reference)


def epsilon(points: Points, reference: Points) -> float:
    """The additive epsilon indicator: the least shift that makes the front cover the reference.

    Args:
        points: The front to measure.
        reference: The front to approach, which also sets the scale.

    Returns:
        The normalised shift. Lower is better.
    """
    return _distance(moocore.epsilon_additive, points, reference)


def share_found(points: Points, reference: Points) -> float:
    """The share of the reference points that the front matches or beats, within a relative 1e-6.

    Args:
        points: The front to measure.
        reference: The points to find.

    Returns:
        A share from 0 to 1. Higher is better.
    """
    front = non_dominated(points)
    target = non_dominated(reference)
    if not len(target):
        return 0.0
    reach = target + OPTIMALITY_GAP * np.abs(target)
    # Of the points that are good enough in the first objective, the last is the best in the second.
    good_enough = np.searchsorted(front[:, 0], reach[:, 0], side="right")
    best_second = np.append(np.inf, front[:, 1])[good_enough]
    return float(np.mean(best_second <= reach[:, 1]))


def solutions(points: Points) -> int:
    """NOS, the number of distinct non-dominated points.

    Args:
        points: The front to measure.

    Returns:
        The count. Higher is better.
    """
    return len(non_dominated(points))


def spacing(points: Points, reference: Points) -> float:
    """Schott's spacing: the sample standard deviation of each point's rectilinear distance to its nearest.

    Args:
        points: The front to measure.
        reference: The front that sets the scale.

    Returns:
        The normalised deviation, which is 0 for evenly spaced points. Lower is better.
    """
    steps = np.abs(np.diff(_normalised(points, reference), axis=0)).sum(axis=1)
    if not len(steps):
        return 0.0
    to_next = np.append(steps, np.inf)
    to_previous = np.append(np.inf, steps)
    return float(np.minimum(to_next, to_previous).std(ddof=1))


def adjacent_spacing(points: Points, reference: Points) -> float:
    """Rifai et al.'s spacing: the sample standard deviation of the Euclidean distances between adjacent points.

    Args:
        points: The front to measure.
        reference: The front that sets the scale.

    Returns:
        The normalised deviation, which is 0 for evenly spaced points, and for fewer than three. Lower is better.
    """
    steps = np.linalg.norm(np.diff(_normalised(points, reference), axis=0), axis=1)
    return float(steps.std(ddof=1)) if len(steps) > 1 else 0.0


def spread(points: Points, reference: Points) -> float:
    """The Euclidean distance between the front's two ends.

    Args:
        points: The front to measure.
        reference: The front that sets the scale.

    Returns:
        The normalised distance. Higher is better.
    """
    front = _normalised(points, reference)
    return math.dist(front[0], front[-1]) if len(front) else 0.0


def euclidean_distance(points: Points, reference: Points) -> float:
    """Rifai et al.'s ED: the mean distance of the points from the centre (0.5, 0.5).

    Args:
        points: The front to measure.
        reference: The front that sets the scale.

    Returns:
        The normalised distance. Lower is better.
    """
    front = _normalised(points, reference)
    return float(np.linalg.norm(front - _CENTRE, axis=1).mean()) if len(front) else math.inf


def least_sum(points: Points, reference: Points) -> float:
    """Rifai et al.'s SO: the least sum of the two normalised objectives.

    Args:
        points: The front to measure.
        reference: The front that sets the scale.

    Returns:
        The sum. Lower is better.
    """
    return float(_normalised(points, reference).sum(axis=1).min(initial=np.inf))


def purity(points: Points, rivals: Points) -> float:
    """The share of the front's points that no rival point dominates.

    Args:
        points: The front to measure.
        rivals: The points of all the fronts that it is compared with.

    Returns:
        A share from 0 to 1. Higher is better.
    """
    front = non_dominated(points)
    return float(1 - _is_dominated(front, non_dominated(rivals)).mean()) if len(front) else 0.0


def joint_share(points: Points, rivals: Points) -> float:
    """Rifai et al.'s purity: the share of the joint front that comes from this front.

    A point that several fronts have counts once for each, so the shares of all the fronts add up to 1.

    Args:
        points: The front to measure.
        rivals: The points of all the fronts that are compared, this one too, one front after another.

    Returns:
        A share from 0 to 1. Higher is better.
    """
    front = non_dominated(points)
    if not len(front):
        return 0.0
    of_the_others = Counter(map(tuple, _checked(rivals))) - Counter(map(tuple, _checked(points)))
    everyones = np.array([*front, *of_the_others.elements()])
    is_on_the_joint_front = ~_is_dominated(everyones, non_dominated(everyones))
    return np.count_nonzero(is_on_the_joint_front[: len(front)]) / np.count_nonzero(is_on_the_joint_front)


def _is_dominated(points: Array, rivals: Array) -> Array:
    """Tell for each point whether a rival dominates it by more than round-off."""
    own = points[:, None]  # [point, rival, objective]
    rounding = ROUNDING * np.abs(own)
    is_no_worse = (rivals <= own + rounding).all(axis=2)
    is_better = (rivals < own - rounding).any(axis=2)
    return np.asarray(np.any(is_no_worse & is_better, axis=1))


def rpd(values: Sequence[float], larger_is_better: bool = False) -> list[float]:
    """Each value's relative percentage deviation from the best of them.

    Args:
        values: One value of a metric for each method.
        larger_is_better: Whether the best value is the largest.

    Returns:
        The deviations in percent, in the same order. Where the best is 0, that of any other value is infinite.
    """
    best = max(values, default=0.0) if larger_is_better else min(values, default=0.0)

    def deviation(value: float) -> float:
        if value == best:
            return 0.0
        return 100 * abs(value - best) / abs(best) if best else math.inf

    return [deviation(value) for value in values]
