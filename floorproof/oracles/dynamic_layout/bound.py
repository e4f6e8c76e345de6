"""A bound at any size: each period on its own at the cheapest unit costs, plus the least possible setup."""

import numpy as np

from floorproof.jobs.clock import Clock
from floorproof.oracles.assignment_bounds import quadratic_bound
from floorproof.problems.dynamic_layout import WEIGHTS, DynamicLayout


def lower_bound(plant: DynamicLayout, objective: str, clock: Clock) -> float:
    on_handling, on_setup = WEIGHTS[objective]
    bound = on_setup * float(plant.least_spending[-1])
    nearest = plant.distances[~np.eye(plant.location_count, dtype=bool)].min(initial=plant.distances.max())
    for period in range(plant.periods if on_handling else 0):
        if clock.expired:  # even sorting takes too long over many large periods
            bound += nearest * np.minimum.reduce(list(plant.rates[period].T)).sum()
            continue
        usable = plant.rates[period][..., plant.available[period] > 0]
        if usable.size:
            if (plant.distances == plant.distances.T).all():  # both directions share a transporter
                usable = (usable + np.swapaxes(usable, 0, 1)) / 2
            bound += quadratic_bound(usable.min(axis=-1), plant.distances, plant.pinned, clock)
    return bound
