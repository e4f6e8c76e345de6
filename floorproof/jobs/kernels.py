"""The decorator for numba kernels, and the random numbers that they share."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import numba
import numpy as np
from numba.core import event
from numba.core.caching import FunctionCache

from floorproof.errors import notice
from floorproof.jobs.clock import STOPWATCH
from floorproof.problems.fields import Array
from floorproof.vocabulary import Json

F = TypeVar("F", bound=Callable[..., object])

_HOPELESS = 15  # temperatures. A move that much worse passes once in three million, which is not worth a logarithm.


class _BestEffortCache(FunctionCache):
    """A full disk or a damaged cache file costs a compilation, never the run."""

    def load_overload(self, signature: object, context: object) -> object:
        with suppress(Exception):
            return super().load_overload(signature, context)
        return None

    def save_overload(self, signature: object, compiled: object) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


def kernel(function: F) -> F:
    """Compile on first use, keep the result on disk where that is possible, and release the GIL."""
    # Reordering sums lets loops use vector instructions. Infinities keep their meaning.
    options: Json = {"nogil": True, "fastmath": {"reassoc", "contract"}, "error_model": "numpy"}
    if not {"empty", "zeros", "full", "copy"} & set(function.__code__.co_names):
        # It makes no array. Counting references and passing arrays would cost more than its own work.
        options |= {"_nrt": False, "forceinline": True}
    compiled = numba.njit(**options)(function)
    with suppress(RuntimeError, AttributeError):  # no folder can be written to, or the JIT is turned off
        compiled._cache = _BestEffortCache(compiled.py_func)  # type: ignore[attr-defined]
    return compiled  # type: ignore[return-value]


class _PauseTheClock(event.Listener):
    def on_start(self, _: event.Event) -> None:
        STOPWATCH.pause()

    def on_end(self, _: event.Event) -> None:
        STOPWATCH.resume()


class _Announce(event.Listener):
    announced = False

    def on_start(self, started: event.Event) -> None:
        if not self.announced and started.data["dispatcher"].py_func.__module__.startswith("floorproof"):
            self.announced = True
            notice("Compiling kernels for this machine. That happens once, and is outside the time limit.")

    def on_end(self, _: event.Event) -> None:
        pass


event.register("numba:compiler_lock", _PauseTheClock())
event.register("numba:compile", _Announce())


def random_state(rng: np.random.Generator) -> Array:
    """A stream for `uniform` and `below`. Each search owns one, so nothing is global."""
    return rng.integers(1, 2**63, size=1, dtype=np.uint64)


@kernel
def uniform(state: Array) -> float:
    """A number in (0, 1), by splitmix64."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (int(np.int64(bits >> np.uint64(12))) + 0.5) / 2.0**52


@kernel
def below(state: Array, count: int) -> int:
    return int(uniform(state) * count)


@kernel
def accepts(state: Array, worsening: float, temperature: float) -> bool:
    """The Metropolis rule."""
    if worsening <= 0:
        return True
    return worsening < _HOPELESS * temperature and worsening < -temperature * np.log(uniform(state))


@kernel
def copy_into(target: Array, source: Array) -> None:
    """Copy one row. A slice assignment would take seconds to compile."""
    for place in range(len(source)):
        target[place] = source[place]
