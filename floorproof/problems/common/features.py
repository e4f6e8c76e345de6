"""Which instances a method or a reduction is valid for.

A *feature* is an optional field that an instance uses, such as "fixed" or "departments.at". Each method and each
reduction lists the features that it was written for. A field that is added later is in none of those lists. So the
method refuses such an instance and the reduction is left out, where either could otherwise give a false proof.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import ClassVar

from floorproof.errors import Refusal, listed
from floorproof.problems.common.base import Instance


@dataclass(frozen=True)
class Validity:
    """The name of a method, and all the features that it takes into account."""

    name: str
    features: frozenset[str]

    def holds_for(self, instance: Instance) -> bool:
        return instance.features <= self.features

    def require(self, instance: Instance) -> None:
        """Raise `Refusal` if the instance has a feature that the method would ignore."""
        if not self.holds_for(instance):
            ignored = sorted(instance.features - self.features)
            raise Refusal(f"{self.name} cannot take {listed(ignored)} into account. Use another --method")


class Reduction(Validity):
    """A step that leaves solutions out but keeps an optimal one, such as symmetry breaking."""

    are_switched_on: ClassVar[bool] = True

    def holds_for(self, instance: Instance) -> bool:
        return Reduction.are_switched_on and super().holds_for(instance)


def valid_for(features: str) -> frozenset[str]:
    """Return the set of features whose names are given, with spaces between them."""
    return frozenset(features.split())


@contextmanager
def without_reductions() -> Iterator[None]:
    """Switch all reductions off, in every thread. Two methods that share a reduction could agree on its error."""
    Reduction.are_switched_on = False
    try:
        yield
    finally:
        Reduction.are_switched_on = True
