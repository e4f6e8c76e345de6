"""What methods and reports need to know about an objective, apart from its value."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from floorproof.numerics.tolerances import ROUNDING, common_unit


@dataclass(frozen=True)
class Objective:
    """One quantity that an instance can minimise.

    Attributes:
        name: Its name in `Instance.objectives`.
        absolute_tolerance: The difference that counts as none near 0. It is far below the objective's smallest term.
        has_true_zero: Whether 0 means "none of it", so that a percentage of the objective means something.
        criteria: The objectives that this one weighs against each other, if they have units of their own.
        find_step: Computes `step` on first use, since that takes long on a large instance.
    """

    name: str
    absolute_tolerance: float = 0.0
    has_true_zero: bool = True
    criteria: tuple[str, ...] = ()
    find_step: Callable[[], float] = field(default=lambda: 0.0, repr=False)

    @cached_property
    def step(self) -> float:
        """The objective step: two values are equal or at least this far apart. It is 0 for a continuous objective."""
        return self.find_step()

    def rounding(self, value: float) -> float:
        """Return how far round-off alone can move the objective from this value."""
        return ROUNDING * abs(value) + self.absolute_tolerance


def step_of_sum(first: float, second: float) -> float:
    """Return the objective step of a sum, from the steps of its two parts. It is 0 if either is continuous."""
    return common_unit(np.array([first, second])) if first and second else 0.0
