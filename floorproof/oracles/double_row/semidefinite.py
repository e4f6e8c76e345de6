"""A bound on a double row's handling, from the semidefinite bound on a single row of the same machines."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from floorproof.jobs.clock import Clock
from floorproof.numerics.rounding import margin, safe_sum
from floorproof.oracles.double_row.betweenness import Betweenness
from floorproof.oracles.double_row.bound import lower_bound
from floorproof.oracles.double_row.facing import halved, least_saving
from floorproof.oracles.semidefinite.cone import Cone, Face
from floorproof.oracles.semidefinite.schedule import FEW_EIGENPAIRS, certified_bounds, require_resources
from floorproof.oracles.semidefinite.splitting import Splitting
from floorproof.problems.double_row.instance import DoubleRow

# ADMM's first penalty parameter, relative to the cost's norm over the trace. The splitting soon adapts it.
_FIRST_PENALTY = 0.5


def rising_bounds(
    shop: DoubleRow, weights: Mapping[str, float], clock: Clock, best_known: Callable[[], float]
) -> Iterator[float]:
    """Yield lower bounds on the weighted sum. Raise `Refusal` if time or memory is too short for any."""
    if not weights.get("handling"):
        return iter([safe_sum(weights.get("safety", 0.0) * lower_bound(shop, "safety", clock))])
    return certified_bounds(lambda: Relaxation(shop, weights, clock), clock, best_known)


class Relaxation:
    """The iteration for one weighted sum. Safety gets its quick bound."""

    def __init__(self, shop: DoubleRow, weights: Mapping[str, float], clock: Clock) -> None:
        self._on_handling = weights.get("handling", 0.0)
        self._safety = weights.get("safety", 0.0) * lower_bound(shop, "safety", clock)
        # Machines without length or flow change no cost, and make sure that there is a triple.
        missing = max(0, 3 - len(shop.lengths))
        lengths = np.pad(shop.footprints, (0, missing))
        flow = np.pad(shop.pair_flow, (0, missing))
        order = len(lengths) * (len(lengths) - 1) // 2
        require_resources(order, 1, FEW_EIGENPAIRS, clock)
        self._saving = least_saving(shop.footprints, shop.pair_flow, clock)

        clock.check()
        constraints = Betweenness(len(lengths))
        triples = constraints.triples
        # [triple, centre]: what it costs if the centre is between the other two.
        detours = lengths[triples] * flow[np.roll(triples, 1, axis=1), np.roll(triples, 2, axis=1)]
        side_by_side = (flow * lengths).sum() / 2
        means = detours.mean(axis=1, keepdims=True)
        self._constant = safe_sum(side_by_side, means, -margin(side_by_side + detours.sum(), flow.size))
        cost = constraints.matrix_of((means - detours) / 2)
        self._splitting = Splitting(cost, Cone([Face(order)], order, clock, len(lengths)), constraints, _FIRST_PENALTY)

    def step(self) -> None:
        self._splitting.step()

    def bound(self) -> float:
        handling = halved(safe_sum(self._constant, self._splitting.bound()), self._saving)
        return safe_sum(self._on_handling * handling, self._safety)
