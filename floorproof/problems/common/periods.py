"""What the problems with several periods share: the periods' names, and the time value of money."""

from collections.abc import Sequence

import numpy as np

from floorproof.errors import InputError, figure
from floorproof.numerics.arrays import Array
from floorproof.problems.common import fields
from floorproof.problems.common.fields import MAX_PERIODS
from floorproof.vocabulary import Raw

_HIGHEST_RATE = 1.0


def checked_rate(value: Raw) -> float:
    rate = fields.number(value, "discount_rate")
    if rate > _HIGHEST_RATE:
        advice = f"For {figure(rate)}%, give {figure(rate / 100)}"
        raise InputError(f"discount_rate: it is a share for each period, of at most 1. {advice}")
    return rate


def checked_names(value: Raw, key: str, count: int) -> tuple[str, ...]:
    return fields.names(fields.items(value, key, size=count), key, MAX_PERIODS)


def discounts_of(rate: float | None, count: int) -> Array:
    """Return [period]: the factor on its costs. The first period is not discounted."""
    return (1.0 + (rate or 0.0)) ** -np.arange(count)


def present_value(spent_so_far: Array, discounts: Array) -> Array:
    """Discount the amounts whose running totals are [..., period]. Summed by parts, no term is negative."""
    return spent_so_far @ (discounts - np.append(discounts[1:], 0.0))


def labels_of(names: Sequence[str] | None, count: int) -> list[str | int]:
    """Return the periods as a table lists them: by name, or else by number."""
    return list(names or range(1, count + 1))


def in_words(label: str | int) -> str:
    """Return a period as a sentence names it."""
    return f"period {label}" if isinstance(label, int) else label
