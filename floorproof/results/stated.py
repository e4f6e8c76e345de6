"""What an outside program states about a solution, in whichever types it happens to use."""

import math
import numbers
import os
from collections.abc import Mapping
from decimal import Decimal

import numpy as np

from floorproof import catalog
from floorproof.errors import InputError
from floorproof.problems.common.base import Instance
from floorproof.problems.dynamic_layout.instance import DynamicLayout
from floorproof.problems.static_layout.instance import StaticLayout
from floorproof.vocabulary import Json, Raw

_DEEPEST = 9  # levels of lists and maps. No result has as many, and a list may contain itself


def stated_number(value: Raw) -> float | None:
    """A finite number of any numeric type, such as numpy's or a Decimal. None for all else, text and booleans too."""
    if getattr(value, "ndim", None) == 0 and hasattr(value, "item"):
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        return None
    try:
        number = float(value)
    except (OverflowError, ValueError):
        return None
    return number if math.isfinite(number) else None


def as_plain_data(value: Raw, depth: int = 0) -> Raw:
    """A copy with lists for arrays and Python's own numbers for all others. What is not understood stays as it is."""
    if depth > _DEEPEST:
        return value
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: as_plain_data(entry, depth + 1) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [as_plain_data(entry, depth + 1) for entry in value]
    if isinstance(value, int | str):
        return value
    number = stated_number(value)
    return value if number is None else number


def bare_decisions(entries: list[Raw], instance: Instance) -> Json | None:
    """The decisions that a bare list of names stands for. None if it is a list of solutions or of files.

    Bare numbers are refused: they could as well be each department's location as each location's department.
    """
    if isinstance(instance, DynamicLayout) and entries and all(_is_bare(entry, instance) for entry in entries):
        if all(map(_has_only_names, entries)):
            return {"layouts": entries}
    elif not _is_bare(entries, instance):
        return None
    elif isinstance(instance, StaticLayout) and _has_only_names(entries):
        return {"layout": entries}
    found = "names" if _has_only_names(entries) else "numbers"
    expected = catalog.parts_of(instance).solution_form
    raise InputError(f"a bare list of {found} does not say what it means. A solution of this problem is {expected}")


def _is_bare(entries: Raw, instance: Instance) -> bool:
    """Whether this is a list of names or numbers, and not one of files."""
    if not isinstance(entries, list) or not entries:
        return False
    if not all(entry is None or isinstance(entry, str | int | float) for entry in entries):
        return False
    departments = getattr(instance, "departments", ())
    return not any(_is_file(entry) for entry in entries if entry not in departments)


def _has_only_names(entries: list[Raw]) -> bool:
    return all(entry is None or isinstance(entry, str) for entry in entries)


def _is_file(entry: Raw) -> bool:
    return isinstance(entry, str) and (entry.lower().endswith(".json") or os.path.isfile(entry))
