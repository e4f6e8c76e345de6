"""The doubly nonnegative bound on any weighted sum of a static layout's objectives."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from floorproof.jobs.clock import Clock
from floorproof.numerics.arrays import Array
from floorproof.numerics.rounding import margin, safe_sum
from floorproof.oracles.semidefinite.assignment import Lifting, Pairs, with_one_free
from floorproof.oracles.semidefinite.mirrors import mirrors_of
from floorproof.oracles.semidefinite.pacing import paced
from floorproof.problems.static_layout.instance import StaticLayout


def rising_bounds(
    plant: StaticLayout, weights: Mapping[str, float], clock: Clock, best_known: Callable[[], float]
) -> Iterator[float]:
    """Lower bounds on the weighted sum of objectives. Raises `Refusal` if time or memory is too short for any."""
    return paced(lambda: Relaxation(plant, weights, clock), clock, best_known)


class Relaxation:
    """The iteration for one weighted sum."""

    def __init__(self, plant: StaticLayout, weights: Mapping[str, float], clock: Clock) -> None:
        count = plant.location_count
        spare = count - len(plant.departments)
        weighted = np.array([weight * plant.quadratics[name].flows for name, weight in weights.items()])
        constants = np.array([weight * plant.quadratics[name].constant for name, weight in weights.items()])
        flows = np.pad(weighted.sum(axis=0), ((0, 0), (0, spare), (0, spare)))
        separations = plant.separations
        pinned = with_one_free(count, plant.pinned)

        mirrors = mirrors_of(separations, list(pinned.values()))
        mirrors_of_flows = mirrors_of(flows, list(pinned))
        if len(mirrors_of_flows.leaders) < len(mirrors.leaders):
            # Departments and locations can trade roles, and QAPLIB often gives the grid first.
            flows, separations = separations, flows
            pinned = {location: department for department, location in pinned.items()}
            mirrors = mirrors_of_flows

        def pair_cost(pair: Pairs) -> Array:
            first, here, second, there = pair
            both_ways = [
                flow[first, second] * apart[here, there] + flow[second, first] * apart[there, here]
                for flow, apart in zip(flows, separations)
            ]
            return np.add.reduce(both_ways) / 2

        lifting = Lifting(count, pinned, mirrors, clock)
        cost = lifting.centred(lifting.fold(pair_cost))
        largest_cost = np.abs(weighted).sum() * plant.separations.max()
        self._constant = safe_sum(constants, cost.constant, -margin(largest_cost, len(weights) + 4 * count**2))
        self._splitting = lifting.splitting(cost.stack)

    def step(self) -> None:
        self._splitting.step()

    def bound(self) -> float:
        return safe_sum(self._constant, self._splitting.bound())
