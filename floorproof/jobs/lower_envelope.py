"""The lower envelope of a Pareto front: the lower left edge of the region that bounds on weighted sums leave open."""

import math
from collections.abc import Sequence
from typing import NamedTuple


class Cut(NamedTuple):
    """In every solution, first objective + slope x second objective is at least `bound`. The slope is positive."""

    slope: float
    bound: float


def corners_of(least: tuple[float, float], cuts: Sequence[Cut]) -> tuple[tuple[float, float], ...]:
    """Return the envelope's corners by rising first objective. `least` has a bound on each objective alone."""
    least_first, least_second = least
    vertical = Cut(0.0, least_first)
    # Walk up from the lowest second objective. At each corner, a cut with less slope takes over.
    second = least_second
    binding = max([vertical, *cuts], key=lambda cut: (_first_at(cut, second), -cut.slope))
    corners = [(_first_at(binding, second), second)]
    while binding != vertical:
        steeper = [cut for cut in (vertical, *cuts) if cut.slope < binding.slope]
        crossings = [((binding.bound - cut.bound) / (binding.slope - cut.slope), cut) for cut in steeper]
        crossing, binding = min(crossings)
        if crossing > second and math.isfinite(crossing):
            second = crossing
            corners.append((_first_at(binding, second), second))
    return tuple(reversed(corners))


def _first_at(cut: Cut, second: float) -> float:
    return cut.bound - cut.slope * second
