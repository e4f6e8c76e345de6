"""Percentages as values of `--set` and `vary`: 120% of what a field is now, or a change such as +20%."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from floorproof.errors import InputError, quoted
from floorproof.instances.common.typed_values import TEXT_KEYS
from floorproof.vocabulary import Json, Raw

_PERCENTAGE = re.compile(r"\s*(?P<sign>[-+]?)(?P<size>\d+\.?\d*|\.\d+)\s*%\s*")
_SHARES = ("alpha", "weights")  # these are shares themselves, so alpha=50% is 0.5
_DIGITS = 14  # so that 110% of 100 is a whole number


@dataclass(frozen=True)
class Scaling:
    factor: float

    def of(self, value: Raw) -> Raw:
        """Scale a number, or all the numbers of a list or map."""
        if value is None:
            raise InputError("it has no value of which to take a percentage")
        return self._of_each(value)

    def _of_each(self, value: Raw) -> Raw:
        if value is None:
            return None
        if isinstance(value, list):
            return [self._of_each(entry) for entry in value]
        if isinstance(value, dict):
            return {key: self._of_each(entry) for key, entry in value.items()}
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise InputError(f"a percentage can only be taken of numbers, but it holds {quoted(value)}")
        return float(f"{value * self.factor:.{_DIGITS}g}")


def understood(changes: Mapping[str, Raw]) -> Json:
    """Return the changes with a `Scaling` or a number in place of each percentage."""
    return {path: _understood(path, value) for path, value in changes.items()}


def _understood(path: str, value: Raw) -> Raw:
    steps = path.split(".")
    found = _PERCENTAGE.fullmatch(value) if isinstance(value, str) and steps[-1] not in TEXT_KEYS else None
    if found is None:
        return value
    share = float(found["sign"] + found["size"]) / 100
    if found["sign"]:
        return Scaling(1 + share)
    return share if steps[0] in _SHARES else Scaling(share)
