"""When a semidefinite bound is worth starting, when to certify it, and when to stop."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Protocol

from floorproof.errors import Refusal, figure
from floorproof.jobs.clock import Clock, Stopped, require_memory
from floorproof.problems.units import OPTIMALITY_GAP

# Fewer iterations than this seldom beat the quick bound.
_FEWEST_ITERATIONS = 40
# The longest step that cannot be interrupted grows with the cube of a block's order, and takes about 0.5 s here.
_LARGEST_ORDER = 1800
_SECONDS_PER_CUBED_ORDER = 1e-10
_BYTES_PER_KEPT_ENTRY = 60  # the iterates and the cost, at worst in double precision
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


class Ascent(Protocol):
    """An iteration with a bound at every iterate. Both methods raise `Stopped` once its clock has expired."""

    def step(self) -> None: ...

    def bound(self) -> float: ...


def require_room(orders: Sequence[int], entries: int, clock: Clock, copies: int = 1) -> None:
    """Refuse `copies` splittings, each with blocks of these orders and so many entries, unless they can pay off."""
    what = "The semidefinite bound"
    if max(orders) > _LARGEST_ORDER:
        raise Refusal(f"{what} would need a matrix of order {max(orders):,}, and its limit is {_LARGEST_ORDER:,}")
    require_memory(what, entries * (copies * _BYTES_PER_KEPT_ENTRY + _BYTES_PER_WORKING_ENTRY), "--method heuristic")
    seconds = _FEWEST_ITERATIONS * copies * _SECONDS_PER_CUBED_ORDER * sum(order**3 for order in orders)
    if seconds > clock.left and not clock.interrupted:
        raise Refusal(
            f"{what} would need about {math.ceil(seconds):,} s to be of use, "
            f"but the time limit is {figure(clock.limit)} s. Raise --time-limit"
        )


def after(ascent: Ascent, iterations: int) -> float:
    """The bound after so many more iterations."""
    for _ in range(iterations):
        ascent.step()
    return ascent.bound()


def paced(start: Callable[[], Ascent], clock: Clock, best_known: Callable[[], float]) -> Iterator[float]:
    """Bounds from the ascent, until the clock expires, the best known value is proven, or the bound stalls."""
    with suppress(Stopped):
        clock.check()
        ascent = start()
        schedule = _Schedule(clock)
        best_bounds: dict[int, float] = {}  # by iteration
        best = -math.inf
        while not schedule.is_over:
            schedule.iterate(ascent)
            bound = schedule.certify(ascent)
            yield bound
            best = max(best, bound)
            best_bounds[schedule.iterations] = best
            if _is_settled(best_bounds, best_known()):
                return


class _Schedule:
    """Times the steps and the certificates, so that certificates stay cheap and the last is just in time."""

    def __init__(self, clock: Clock) -> None:
        self.iterations = 0
        self.is_over = False
        self._clock = clock
        self._certificate_seconds = 0.0

    def iterate(self, ascent: Ascent) -> None:
        """Step until the next certificate is due."""
        clock = self._clock
        due = clock.elapsed + _WORK_PER_CERTIFICATE * self._certificate_seconds
        fewest = self.iterations + _LEAST_ITERATIONS_BETWEEN
        while not self.is_over and (self.iterations < fewest or clock.elapsed < due):
            began = clock.elapsed
            ascent.step()
            self.iterations += 1
            step_seconds = clock.elapsed - began
            certificate_seconds = self._certificate_seconds or _STEPS_PER_CERTIFICATE * step_seconds
            self.is_over = clock.left < _RESERVE * (step_seconds + certificate_seconds)

    def certify(self, ascent: Ascent) -> float:
        began = self._clock.elapsed
        bound = ascent.bound()
        self._certificate_seconds = self._clock.elapsed - began
        return bound


def _is_settled(best_bounds: dict[int, float], best_known: float) -> bool:
    iterations = max(best_bounds)
    bound = best_bounds[iterations]
    gap = best_known - bound if math.isfinite(best_known) else OPTIMALITY_GAP / _STALLED_SHARE * abs(bound)
    if gap <= OPTIMALITY_GAP / 2 * abs(bound):
        return True
    halfway = max((earlier for when, earlier in best_bounds.items() if 2 * when <= iterations), default=-math.inf)
    return iterations >= _EARLIEST_STALL and bound - halfway <= _STALLED_SHARE * gap
