"""The schedule of a semidefinite bound: whether to start it, when to certify an iterate's bound, and when to stop."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple, Protocol

from floorproof.errors import Refusal
from floorproof.jobs.clock import Clock, Stopped, require_memory
from floorproof.numerics.tolerances import OPTIMALITY_GAP

# Fewer iterations than this seldom beat the quick bound.
_FEWEST_ITERATIONS = 40
_BYTES_PER_KEPT_ENTRY = 57  # the iterates in single precision, and the cost and any potentials in double
_BYTES_PER_WORKING_ENTRY = 80  # what one step or one certificate needs on top

# Iterating gets this many times the time of certifying. More wastes less, but shows progress and proofs later.
_WORK_PER_CERTIFICATE = 15
_LEAST_ITERATIONS_BETWEEN = 10
# The last certificate starts this many times its expected duration before the limit, for a machine that is busy.
_RESERVE = 1.5
_STEPS_PER_CERTIFICATE = 5  # what one is expected to cost, until one has been timed

# The bound has stalled if the second half of all iterations closed less than this share of the gap that is left.
_STALLED_SHARE = 0.002
_EARLIEST_STALL = 400  # iterations
# Within this relative gap a proof is likely, and the bound often stalls for hundreds of iterations before it comes.
_NEAR_PROOF = 1e-3
_EARLIEST_STALL_NEAR_PROOF = 3000


class IterationCost(NamedTuple):
    """The time that an iteration takes on a typical core."""

    seconds_per_entry: float
    seconds_per_cubed_order: float
    largest_order: int  # at which the longest call that Ctrl-C must wait for takes 0.5 to 0.8 s


WHOLE_SPECTRUM = IterationCost(3e-8, 1e-10, 1800)
FEW_EIGENPAIRS = IterationCost(1.5e-8, 0.0, 3300)


class BoundIteration(Protocol):
    """An iteration with a bound at every iterate. Both methods raise `Stopped` once its clock has expired."""

    def step(self) -> None: ...

    def bound(self) -> float: ...


def require_resources(order: int, layers: int, cost: IterationCost, clock: Clock, copies: int = 1) -> None:
    """Refuse `copies` splittings on stacks of this shape, unless they fit and can pay off."""
    what = "The semidefinite bound"
    if order > cost.largest_order:
        raise Refusal(f"{what} would need a matrix of order {order:,}, and its limit is {cost.largest_order:,}")
    bytes_per_entry = copies * _BYTES_PER_KEPT_ENTRY + _BYTES_PER_WORKING_ENTRY
    require_memory(what, layers * order**2 * bytes_per_entry, "--method heuristic")
    layer_seconds = cost.seconds_per_entry * order**2 + cost.seconds_per_cubed_order * order**3
    seconds = _FEWEST_ITERATIONS * copies * layers * layer_seconds
    if seconds > clock.left and not clock.interrupted:
        raise Refusal(
            f"{what} would need about {math.ceil(seconds):,} s to be of use, "
            f"but {clock.left:.1f} s are left. Raise --time-limit"
        )


def certified_bounds(
    start: Callable[[], BoundIteration], clock: Clock, best_known: Callable[[], float]
) -> Iterator[float]:
    """Yield bounds until the clock expires, the best known value is proven optimal, or the bound stalls."""
    with suppress(Stopped):
        clock.check()
        iteration = start()
        schedule = _Schedule(clock)
        best_bounds: dict[int, float] = {}  # by iteration
        best = -math.inf
        while not schedule.is_over:
            schedule.iterate(iteration)
            bound = schedule.certify(iteration)
            yield bound
            best = max(best, bound)
            best_bounds[schedule.iterations] = best
            if _is_proven_or_stalled(best_bounds, best_known()):
                return


class _Schedule:
    """A timer of steps and certificates, which keeps certificates cheap and ends the last one just in time."""

    def __init__(self, clock: Clock) -> None:
        self.iterations = 0
        self.is_over = False
        self._clock = clock
        self._certificate_seconds = 0.0

    def iterate(self, iteration: BoundIteration) -> None:
        """Step until the next certificate is due."""
        clock = self._clock
        due = clock.elapsed + _WORK_PER_CERTIFICATE * self._certificate_seconds
        fewest = self.iterations + _LEAST_ITERATIONS_BETWEEN
        while not self.is_over and (self.iterations < fewest or clock.elapsed < due):
            began = clock.elapsed
            iteration.step()
            self.iterations += 1
            step_seconds = clock.elapsed - began
            certificate_seconds = self._certificate_seconds or _STEPS_PER_CERTIFICATE * step_seconds
            self.is_over = clock.left < _RESERVE * (step_seconds + certificate_seconds)

    def certify(self, iteration: BoundIteration) -> float:
        began = self._clock.elapsed
        bound = iteration.bound()
        self._certificate_seconds = self._clock.elapsed - began
        return bound


def _is_proven_or_stalled(best_bounds: dict[int, float], best_known: float) -> bool:
    iterations = max(best_bounds)
    bound = best_bounds[iterations]
    halfway = max((earlier for when, earlier in best_bounds.items() if 2 * when <= iterations), default=-math.inf)
    if math.isinf(best_known):
        return iterations >= _EARLIEST_STALL and bound - halfway <= OPTIMALITY_GAP * abs(bound)
    gap = best_known - bound
    if gap <= OPTIMALITY_GAP / 2 * abs(bound):
        return True
    earliest = _EARLIEST_STALL_NEAR_PROOF if gap <= _NEAR_PROOF * abs(bound) else _EARLIEST_STALL
    return iterations >= earliest and bound - halfway <= _STALLED_SHARE * gap
