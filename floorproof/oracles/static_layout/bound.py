"""The static layout's quick bound, which bounds each quadratic term of the objective alone.

The linear term goes with the first of them.
"""

from floorproof.jobs.clock import Clock
from floorproof.numerics.rounding import safe_sum
from floorproof.oracles.assignment_bounds import quadratic_bound
from floorproof.problems.static_layout.instance import StaticLayout


def lower_bound(plant: StaticLayout, objective: str, clock: Clock) -> float:
    flows, constant, linear = plant.quadratics[objective]
    first = quadratic_bound(flows[0], plant.separations[0], plant.pinned, clock, linear=plant.with_barriers(linear))
    further = [
        quadratic_bound(flow, apart, plant.pinned, clock) for flow, apart in zip(flows[1:], plant.separations[1:])
    ]
    return safe_sum(constant, first, *further)
