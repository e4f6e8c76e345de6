"""The evaluations and time that a search may spend, and the cooling schedule of simulated annealing."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from floorproof.jobs.clock import Clock

# More temperatures cool more smoothly, but each is a call from Python, which costs more than a few moves do.
FEWEST_TEMPERATURES = 10
MOST_TEMPERATURES = 50  # unless a run is so long that its calls must be split anyway
MOVES_PER_TEMPERATURE = 1500
# The share of a budget that is spent on cooling. The rest is a quench, which descends to a local minimum.
COOLING_SHARE = 0.9
QUENCH_RATE = 1e-30  # what a whole budget of quenching would multiply the temperature by; a tenth divides by 1,000

_INSTANT = 1e-9  # seconds. It keeps a time limit of 0 from causing a division by zero.


class Budget:
    """The evaluations and the time that are left to a search.

    If the user limits evaluations, time can stop a search but has no effect on its cooling, so the run is reproducible.
    """

    def __init__(
        self, clock: Clock, evaluations: float, count: Callable[[int], None], stop: Callable[[], bool]
    ) -> None:
        """`count` is called with each number of evaluations spent. The search ends early once `stop` returns True."""
        self.clock = clock
        self.evaluations = evaluations
        self.spent = 0
        self._count = count
        self._stop = stop
        self._cools_by_time = math.isinf(evaluations)
        self._began = clock.elapsed
        self._seconds = clock.left

    def part(self, evaluations: float = math.inf, share: float = 1.0) -> "Budget":
        """Return a smaller budget of at most `evaluations` and `share` of what is left. Spending it spends this one."""
        most = min(evaluations, max(1, share * self.left))
        seconds_left = max(0.0, self._began + self._seconds - self.clock.elapsed)
        part = Budget(self.clock, float(np.ceil(most)), self.spend, lambda: self.exhausted)
        part._cools_by_time = self._cools_by_time
        part._seconds = share * seconds_left
        return part

    def spend(self, evaluations: int) -> None:
        self.spent += evaluations
        self._count(evaluations)

    @property
    def left(self) -> float:
        return max(0, self.evaluations - self.spent)

    @property
    def progress(self) -> float:
        """The share of the budget that has been spent, from 0 to 1."""
        used = self.spent / max(self.evaluations, 1)
        if self._cools_by_time:
            used = max(used, (self.clock.elapsed - self._began) / max(self._seconds, _INSTANT))
        return min(1.0, used)

    @property
    def is_untouched(self) -> bool:
        """Whether nothing was spent though there was budget. After a run, it means that the search has no moves."""
        return not self.spent and not self.exhausted

    @property
    def exhausted(self) -> bool:
        return self.progress >= 1 or self.clock.expired or self._stop()


def cooling(budget: Budget, hot: float, cold: float, most_moves: int, heat: float) -> Iterator[tuple[float, int]]:
    """Yield a geometric cooling schedule as pairs of a temperature and a number of moves, and charge the budget.

    `heat` sets the initial temperature on a logarithmic scale: 1 gives `hot`, and 0 gives `cold`.
    """
    first = cold * (hot / cold) ** heat
    steps = min(max(budget.evaluations / MOVES_PER_TEMPERATURE, FEWEST_TEMPERATURES), MOST_TEMPERATURES)
    while not budget.exhausted:
        progress = budget.progress
        if progress < COOLING_SHARE:
            temperature = first * (cold / first) ** (progress / COOLING_SHARE)
        else:
            temperature = cold * QUENCH_RATE ** (progress - COOLING_SHARE)
        moves = math.ceil(min(most_moves, budget.evaluations / steps, budget.left))
        yield temperature, moves
        budget.spend(moves)
