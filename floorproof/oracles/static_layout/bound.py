"""The static layout's quick bound, which bounds each quadratic term of the objective alone."""

from floorproof.jobs.clock import Clock
from floorproof.numerics.rounding import safe_sum
from floorproof.oracles.assignment_bounds import quadratic_bound
from floorproof.problems.static_layout.instance import StaticLayout


def lower_bound(plant: StaticLayout, objective: str, clock: Clock) -> float:
    flows, constant, _ = plant.quadratics[objective]
    terms = [quadratic_bound(flow, apart, plant.pinned, clock) for flow, apart in zip(flows, plant.separations)]
    return safe_sum(constant, *terms)
