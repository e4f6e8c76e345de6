"""The semidefinite bound on a single row's handling."""

from collections.abc import Callable, Iterator, Mapping

from floorproof.jobs.clock import Clock
from floorproof.numerics.rounding import safe_sum
from floorproof.oracles.semidefinite.schedule import certified_bounds
from floorproof.oracles.single_row.relaxation import RowRelaxation, require_room_for
from floorproof.problems.single_row.instance import SingleRow


def rising_bounds(
    row: SingleRow, weights: Mapping[str, float], clock: Clock, best_known: Callable[[], float]
) -> Iterator[float]:
    """Yield lower bounds on the weighted handling. Raise `Refusal` if time or memory is too short for any."""
    return certified_bounds(lambda: Relaxation(row, weights, clock), clock, best_known)


class Relaxation(RowRelaxation):
    def __init__(self, row: SingleRow, weights: Mapping[str, float], clock: Clock) -> None:
        require_room_for(len(row.machines), clock)
        super().__init__(row.footprints, row.pair_flow, clock)
        self._weight = weights["handling"]

    def bound(self) -> float:
        return safe_sum(self._weight * super().bound())
