"""Metrics of a front of two minimised objectives.

A front is any list of (first, second) values. Duplicates and dominated points are dropped first.

**Normalisation.** Each objective is scaled so that the *reference* front runs from 0 (its ideal) to 1 (its
nadir). Where the reference has no range in an objective, the unit is that value's size, or 1 if it is 0.

**Empty fronts.** Counts, shares, hypervolume, spacing and spread are 0, and distances are infinite.
"""

import math
from collections.abc import Sequence
from typing import Any

import moocore
import numpy as np

from floorproof.errors import InputError
from floorproof.problems.fields import Array
from floorproof.problems.units import OPTIMALITY_GAP

__all__ = [
    "epsilon",
    "euclidean_distance",
    "hypervolume",
    "igd_plus",
    "least_sum",
    "non_dominated",
    "purity",
    "rpd",
    "share_found",
    "solutions",
    "spacing",
    "spread",
]

_CORNER = 1.1  # beyond the nadir, so that the two ends count


def non_dominated(points: Any) -> Array:
    """The distinct non-dominated points, sorted by the first objective."""
    try:
        points = np.array(points, dtype=float)
    except (TypeError, ValueError):
        points = np.array([np.nan])
    if points.size and (points.ndim != 2 or points.shape[1] != 2 or not np.isfinite(points).all()):
        raise InputError("a front is a list of points, each with two finite numbers")
    points = np.unique(points.reshape(-1, 2), axis=0)
    return points[moocore.is_nondominated(points)] if len(points) > 1 else points


def _normalised(points: Any, reference: Any) -> Array:
    points, reference = non_dominated(points), non_dominated(reference)
    reference = reference if len(reference) else points
    if not len(points):
        return points
    ideal, ranges = reference.min(axis=0), np.ptp(reference, axis=0)
    return (points - ideal) / np.where(ranges > 0, ranges, np.where(ideal != 0, np.abs(ideal), 1))


def hypervolume(points: Any, reference: Any) -> float:
    """The normalised area that the front dominates, up to the corner (1.1, 1.1)."""
    points = _normalised(points, reference)
    return float(moocore.hypervolume(points, ref=[_CORNER] * 2)) if len(points) else 0.0


def _distance(indicator: Any, points: Any, reference: Any) -> float:
    points, reference = _normalised(points, reference), _normalised(reference, reference)
    if not len(reference):
        return 0.0
    return float(indicator(points, ref=reference)) if len(points) else math.inf


def igd_plus(points: Any, reference: Any) -> float:
    """IGD+: the mean, over reference points, of how far the nearest point is behind it."""
    return _distance(moocore.igd_plus, points, reference)


def epsilon(points: Any, reference: Any) -> float:
    """The additive epsilon indicator: the least shift that makes the front cover the reference."""
    return _distance(moocore.epsilon_additive, points, reference)


def share_found(points: Any, reference: Any) -> float:
    """The share of the reference points that the front matches or beats, within a relative 1e-6."""
    points, reference = non_dominated(points), non_dominated(reference)
    if not len(reference):
        return 0.0
    reach = reference + OPTIMALITY_GAP * np.abs(reference)
    return float(
        (np.append(np.inf, points[:, 1])[np.searchsorted(points[:, 0], reach[:, 0], "right")] <= reach[:, 1]).mean()
    )


def solutions(points: Any) -> int:
    """NOS, the number of distinct non-dominated points."""
    return len(non_dominated(points))


def spacing(points: Any, reference: Any) -> float:
    """Schott's spacing: the sample standard deviation of each point's rectilinear distance to its nearest."""
    steps = np.abs(np.diff(_normalised(points, reference), axis=0)).sum(axis=1)
    return float(np.minimum(np.append(steps, np.inf), np.append(np.inf, steps)).std(ddof=1)) if len(steps) else 0.0


def spread(points: Any, reference: Any) -> float:
    """The Euclidean distance between the front's two ends."""
    points = _normalised(points, reference)
    return math.dist(points[0], points[-1]) if len(points) else 0.0


def euclidean_distance(points: Any, reference: Any) -> float:
    """Rifai et al.'s ED: the mean distance of the points from the centre (0.5, 0.5)."""
    points = _normalised(points, reference)
    return float(np.linalg.norm(points - 0.5, axis=1).mean()) if len(points) else math.inf


def least_sum(points: Any, reference: Any) -> float:
    """Rifai et al.'s SO: the least sum of the two normalised objectives."""
    return float(_normalised(points, reference).sum(axis=1).min(initial=np.inf))


def purity(points: Any, rivals: Any) -> float:
    """The share of the front's points that no rival point dominates."""
    points, rivals = non_dominated(points)[:, None], non_dominated(rivals)
    rounding = 1e-9 * np.abs(points)
    beaten = ((rivals <= points + rounding).all(axis=2) & (rivals < points - rounding).any(axis=2)).any(axis=1)
    return float(1 - beaten.mean()) if len(points) else 0.0


def rpd(values: Sequence[float], larger_is_better: bool = False) -> list[float]:
    """Each value's relative percentage deviation from the best of them. It is infinite if only the best is 0."""
    best = (max if larger_is_better else min)(values, default=0.0)
    return [0.0 if value == best else 100 * abs(value - best) / abs(best) if best else math.inf for value in values]
