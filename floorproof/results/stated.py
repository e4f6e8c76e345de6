"""Normalising what an outside program states about a solution, whichever types it uses."""

import math
import numbers
import os
from collections.abc import Mapping
from decimal import Decimal

import numpy as np

from floorproof import catalog
from floorproof.errors import InputError
from floorproof.problems.common.base import Instance
from floorproof.vocabulary import Json, Raw

_DEEPEST = 9  # levels of lists and maps. No result has as many, and a list may contain itself


def stated_number(value: Raw) -> float | None:
    """Return a finite number of any numeric type as a float, and None for all else, including text and booleans."""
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
    """Copy a value with lists for arrays, and Python's numbers for all others. Anything else stays as it is."""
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
    """Return the decisions that a bare list of names stands for, or None for a list of solutions or files.

    Bare numbers are refused: they could as well be each department's location as each location's department.
    """
    parts = catalog.parts_of(instance)
    is_nested = parts.bare_list_is_nested and bool(entries) and all(_is_bare(entry, instance) for entry in entries)
    if not is_nested and not _is_bare(entries, instance):
        return None
    lists = entries if is_nested else [entries]
    if parts.bare_list_key and is_nested == parts.bare_list_is_nested and all(map(_has_only_names, lists)):
        return {parts.bare_list_key: entries}
    found = "names" if _has_only_names(entries) else "numbers"
    form = parts.solution_form
    raise InputError(f"a bare list of {found} does not say what it means. A solution of this problem is {form}")


def _is_bare(entries: Raw, instance: Instance) -> bool:
    """Tell whether this is a list of names or numbers, and not one of files."""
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
