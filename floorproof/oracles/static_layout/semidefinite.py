"""The doubly nonnegative bound on any weighted sum of a static layout's objectives."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from floorproof.jobs.clock import Clock
from floorproof.numerics.arrays import Array
from floorproof.numerics.rounding import margin, safe_sum
from floorproof.oracles.semidefinite.assignment import Lifting, Pairs, leave_one_free, on_own_pairs
from floorproof.oracles.semidefinite.schedule import certified_bounds
from floorproof.oracles.semidefinite.symmetry import symmetry_group, trivial_group
from floorproof.problems.common.features import Reduction, valid_for
from floorproof.problems.static_layout.instance import StaticLayout

_SYMMETRY = Reduction(
    "symmetry of the locations or of the flows in the semidefinite bound",
    valid_for("departments grid distance coordinates locations fixed weights ratings combine location_cost"),
)


def rising_bounds(
    plant: StaticLayout, weights: Mapping[str, float], clock: Clock, best_known: Callable[[], float]
) -> Iterator[float]:
    """Yield lower bounds on the weighted sum. Raise `Refusal` if time or memory is too short for any."""
    return certified_bounds(lambda: Relaxation(plant, weights, clock), clock, best_known)


class Relaxation:
    """The iteration for one weighted sum."""

    def __init__(self, plant: StaticLayout, weights: Mapping[str, float], clock: Clock) -> None:
        count = plant.location_count
        spare = count - len(plant.departments)
        weighted = np.array([weight * plant.quadratics[name].flows for name, weight in weights.items()])
        constants = np.array([weight * plant.quadratics[name].constant for name, weight in weights.items()])
        weighted_linear = np.array([weight * plant.quadratics[name].linear for name, weight in weights.items()])
        linear = np.pad(weighted_linear.sum(axis=0), ((0, spare), (0, 0)))
        barriers = plant.barriers
        flows = np.pad(weighted.sum(axis=0), ((0, 0), (0, spare), (0, spare)))
        separations = plant.separations
        pinned = leave_one_free(count, plant.pinned)

        group = trivial_group(count - len(pinned))
        if _SYMMETRY.holds_for(plant):
            group = symmetry_group(separations, list(pinned.values()), linear + barriers)
            group_of_flows = symmetry_group(flows, list(pinned), (linear + barriers).T)
            if len(group_of_flows.representatives) < len(group.representatives):
                # Departments and locations can trade roles, and QAPLIB often gives the grid first.
                flows, separations = separations, flows
                linear, barriers = linear.T, barriers.T
                pinned = {location: department for department, location in pinned.items()}
                group = group_of_flows

        def pair_cost(pair: Pairs) -> Array:
            first, here, second, there = pair
            both_ways = [
                flow[first, second] * apart[here, there] + flow[second, first] * apart[there, here]
                for flow, apart in zip(flows, separations)
            ]
            return np.add.reduce(both_ways) / 2 + on_own_pairs(linear, pair)

        lifting = Lifting(count, pinned, group, clock, barriers=barriers)
        cost = lifting.centred(lifting.fold(pair_cost))
        largest_cost = np.abs(weighted).sum() * plant.separations.max() + np.abs(weighted_linear).max(axis=2).sum()
        self._constant = safe_sum(constants, cost.constant, -margin(largest_cost, len(weights) + 4 * count**2))
        self._splitting = lifting.splitting(cost.stack)

    def step(self) -> None:
        self._splitting.step()

    def bound(self) -> float:
        return safe_sum(self._constant, self._splitting.bound())
