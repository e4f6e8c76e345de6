"""The decorator for numba kernels, and the random numbers that they share."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba
import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernel_compiler import Kernel

F = TypeVar("F", bound=Callable[..., object])

_HOPELESS = 15  # temperatures. A move that much worse passes once in three million, which is not worth a logarithm.


def kernel(function: F) -> F:
    """Compile the function on first use, keep the machine code on disk where that is possible, and release the GIL."""
    return function if numba.config.DISABLE_JIT else cast(F, Kernel(function))  # type: ignore[attr-defined]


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
