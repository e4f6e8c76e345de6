"""A bound on a double row's handling, from the semidefinite bound on a single row of the same machines."""

from collections.abc import Callable, Iterator, Mapping

from floorproof.jobs.clock import Clock
from floorproof.numerics.rounding import safe_sum
from floorproof.oracles.double_row.bound import lower_bound
from floorproof.oracles.double_row.facing import halved, least_saving
from floorproof.oracles.semidefinite.schedule import certified_bounds
from floorproof.oracles.single_row.relaxation import RowRelaxation, require_room_for
from floorproof.problems.double_row.instance import DoubleRow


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
        require_room_for(len(shop.machines), clock)
        self._saving = least_saving(shop.footprints, shop.pair_flow, clock)
        clock.check()
        self._single_row = RowRelaxation(shop.footprints, shop.pair_flow, clock)

    def step(self) -> None:
        self._single_row.step()

    def bound(self) -> float:
        handling = halved(self._single_row.bound(), self._saving)
        return safe_sum(self._on_handling * handling, self._safety)
