"""A bound at any size."""

from floorproof.jobs.clock import Clock
from floorproof.oracles.assignment_bounds import quadratic_bound
from floorproof.problems.static_layout import StaticLayout


def lower_bound(plant: StaticLayout, objective: str, clock: Clock) -> float:
    flows, constant = plant.quadratics[objective]
    return constant + sum(
        quadratic_bound(flow, apart, plant.pinned, clock) for flow, apart in zip(flows, plant.separations)
    )
