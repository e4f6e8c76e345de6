"""The clock that keeps a run's time limit and handles Ctrl-C, with waiting for threads and limits on resources."""

import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar

from floorproof.errors import Refusal, figure
from floorproof.jobs.machine import free_memory
from floorproof.numerics.stopwatch import STOPWATCH

T = TypeVar("T")
Argument = TypeVar("Argument")

_WATCH_SECONDS = 0.05
_MOST_BYTES = 16e9
_SHARE_OF_FREE_MEMORY = 0.8
_NEVER_REFUSED_SECONDS = 0.5


def leave_to_the_parent(*_: object) -> None:
    """Ignore a signal in a worker process, which its parent ends when it sees fit."""


@contextmanager
def handling(number: signal.Signals, handler: Callable[..., None]) -> Iterator[None]:
    """Handle a signal within the block. Only the main thread can, and a worker process does not."""
    previous = signal.getsignal(number)
    if threading.current_thread() is not threading.main_thread() or previous in (None, leave_to_the_parent):
        yield
        return
    signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, previous)


class Stopped(Exception):
    """This exception ends a method from deep inside. What the method has given its job is kept."""


class Clock:
    """Methods ask `expired` between steps. Ctrl-C expires the clock, so each ends as it would at its limit."""

    def __init__(self, limit: float) -> None:
        self.limit = limit
        self.interrupted = False
        self._started = STOPWATCH.now()
        self._raise_at_once = False
        self._outer_limits: list[float] = []  # those that `at_most` has replaced for the time being

    @property
    def elapsed(self) -> float:
        return STOPWATCH.now() - self._started

    @property
    def left(self) -> float:
        return 0.0 if self.interrupted else max(0.0, self.limit - self.elapsed)

    @property
    def expired(self) -> bool:
        return self.left <= 0

    def check(self) -> None:
        if self.expired:
            raise Stopped

    @contextmanager
    def at_most(self, seconds: float) -> Iterator[None]:
        """Give the block only a part of the time that is left."""
        self._outer_limits.append(self.limit)
        self.limit = min(self.limit, self.elapsed + seconds)
        try:
            yield
        finally:
            self.limit = self._outer_limits.pop()

    def is_overdue(self, grace: float) -> bool:
        """Tell whether the whole run, and not only its present part, is over `grace` seconds past its limit."""
        return self.interrupted or self.elapsed > max([self.limit, *self._outer_limits]) + grace

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """The first Ctrl-C expires the clock. The second leaves the block at once."""

        def on_interrupt(*_: object) -> None:
            impatient = self.interrupted or self._raise_at_once
            self.interrupted = True
            if impatient:
                raise KeyboardInterrupt

        try:
            with handling(signal.SIGINT, on_interrupt):
                yield
        except KeyboardInterrupt:
            self.interrupted = True

    @contextmanager
    def abortable(self) -> Iterator[None]:
        """Let the first Ctrl-C leave the block. This suits work that cannot ask the clock, such as building a model."""
        self._raise_at_once = True
        try:
            if self.interrupted:
                raise KeyboardInterrupt
            yield
        finally:
            self._raise_at_once = False


class SideClock(Clock):
    """A clock for background work. It has its own limit, and expires early on Ctrl-C or once the work is not needed."""

    def __init__(self, main: Clock, seconds: float, is_needed: Callable[[], bool]) -> None:
        super().__init__(seconds)
        self._main = main
        self._is_needed = is_needed

    @property
    def left(self) -> float:
        return super().left if self._is_needed() and not self._main.interrupted else 0.0


def in_threads(
    work: Callable[[Argument], T], arguments: Sequence[Argument], watch: Callable[[], None] | None = None
) -> list[T]:
    """Run `work` on each argument at once. This thread stays free for Ctrl-C, and calls `watch` as it waits.

    If `watch` raises, the threads are left to end by themselves.
    """
    if len(arguments) == 1 and watch is None:
        return [work(arguments[0])]
    pool = ThreadPoolExecutor(len(arguments))
    futures = [pool.submit(work, argument) for argument in arguments]
    pool.shutdown(wait=False)
    return awaited(futures, watch)


def awaited(futures: Sequence[Future[T]], watch: Callable[[], None] | None) -> list[T]:
    while wait(futures, timeout=_WATCH_SECONDS).not_done:
        if watch:
            watch()
    return [future.result() for future in futures]


def usable_memory() -> float:
    """Return the bytes that one method may take: most of what is free, and never more than 16 GB."""
    return min(_MOST_BYTES, _SHARE_OF_FREE_MEMORY * free_memory())


def require_memory(what: str, needed: float, instead: str = "--method heuristic or auto") -> None:
    if needed > usable_memory():
        raise Refusal(
            f"{what} would need about {_rough(needed / 1e9)} GB, "
            f"but {_rough(usable_memory() / 1e9)} GB can be used. Use {instead}"
        )


def require_time(what: str, needed: float, clock: Clock, patience: float) -> None:
    """Estimates are rough, so refuse only what needs more than `patience` times the time that is left."""
    if needed > max(patience * clock.left, _NEVER_REFUSED_SECONDS) and not clock.interrupted:
        raise Refusal(
            f"{what} would need about {_rough(needed)} s, but has only {_rough(clock.left)} s of the time limit. "
            "Raise --time-limit, or use --method heuristic or auto"
        )


def _rough(value: float) -> str:
    return figure(float(f"{value:.2g}")) if value < 1e9 else f"{value:.0e}"
