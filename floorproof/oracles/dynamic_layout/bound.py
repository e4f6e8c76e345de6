"""The dynamic layout's quick bound: each period alone at the cheapest unit costs, plus the least possible setup."""

import numpy as np

from floorproof.jobs.clock import Clock
from floorproof.numerics.rounding import margin, safe_sum
from floorproof.oracles.assignment_bounds import quadratic_bound
from floorproof.problems.common.periods import present_value
from floorproof.problems.dynamic_layout.evaluator import WEIGHTS
from floorproof.problems.dynamic_layout.instance import DynamicLayout

# Locations cubed, summed over the periods, that the convex steps of all periods may cost together.
_CONVEX_WORK = 2e8


def lower_bound(plant: DynamicLayout, objective: str, clock: Clock) -> float:
    on_handling, on_setup = WEIGHTS[objective]
    setup = float(present_value(plant.least_spending, plant.discounts))
    setup -= margin(setup, plant.periods + len(plant.departments) ** 2)
    handling = [_least_handling(plant, period, clock) for period in range(plant.periods)] if on_handling else []
    return safe_sum(on_setup * setup, on_handling * np.array(handling))


def _least_handling(plant: DynamicLayout, period: int, clock: Clock) -> float:
    usable = [plant.rates[period, :, :, kind] for kind in np.flatnonzero(plant.available[period])]
    if not usable and plant.location_cost is None:
        return 0.0
    usable = usable or [np.zeros(plant.traffic[period].shape)]
    distances = plant.distances
    if clock.expired:  # even sorting takes too long over many large periods
        nearest = distances[~np.eye(len(distances), dtype=bool)].min(initial=distances.max())
        return safe_sum(nearest * np.minimum.reduce(usable))
    if (distances == distances.T).all():  # both directions share a transporter
        usable = [(rates + rates.T) / 2 for rates in usable]
    linear = plant.with_barriers(plant.discounts[period] * plant.place_costs)
    work = _CONVEX_WORK / plant.periods
    return quadratic_bound(np.minimum.reduce(usable), distances, plant.pinned, clock, work, linear)
