"""Closeness ratings: the letters, their scales, and charts that hold letters or numbers."""

from collections.abc import Mapping, Sequence

import numpy as np

from floorproof.errors import InputError, listed, quoted
from floorproof.numerics.arrays import Array
from floorproof.problems.common import fields
from floorproof.problems.common.fields import MAX_NUMBER
from floorproof.vocabulary import Raw

LETTERS = ("A", "E", "I", "O", "U", "X")
RATINGS = {"standard": (4, 3, 2, 1, 0, -1), "aldep": (64, 16, 4, 1, 0, -1024)}


def checked_ratings(ratings: Raw) -> str | dict[str, float]:
    """Check the ratings, which are the name of a scale or a map with each letter's value."""
    if isinstance(ratings, str):
        return fields.choice(ratings, "ratings", RATINGS)
    scale = {key.upper(): value for key, value in fields.mapping(ratings, "ratings").items()}
    scale = fields.record(scale, "ratings", (), LETTERS)
    return {key: fields.number(scale[key], f"ratings, {key}", -MAX_NUMBER) for key in scale}


def letter_values(ratings: str | Mapping[str, float]) -> dict[str, float]:
    return dict(zip(LETTERS, RATINGS[ratings])) if isinstance(ratings, str) else dict(ratings)


def checked_chart(chart: Raw, key: str, departments: Sequence[str], ratings: str | Mapping[str, float]) -> Array:
    """Check a square chart of numbers and letters. Letters stay letters, so that `ratings` can be changed later."""
    known_letters = letter_values(ratings)

    def cell(value: Raw, place: str) -> float | str:
        if not isinstance(value, str):
            return 0.0 if value is None else fields.number(value, place, -MAX_NUMBER)
        letter = value.strip().upper()
        if letter in ("", "-"):
            return 0.0
        if letter not in known_letters:
            raise InputError(f"{place}: expected a number or one of {listed(known_letters)}, found {quoted(value)}")
        return letter

    rows = fields.nested(chart, key, fields.square(departments), cell, fields.all_in_range)
    has_letters = any(isinstance(row, list) and str in set(map(type, row)) for row in rows)
    checked = np.array(rows, dtype=object if has_letters else float)
    checked.flags.writeable = False
    return checked


def in_numbers(chart: Array, ratings: str | Mapping[str, float]) -> Array:
    if chart.dtype != object:
        return chart
    values = letter_values(ratings)
    return np.vectorize(lambda cell: values.get(cell, cell), otypes=[float])(chart)


def checked_weights(weights: Raw, criteria: Sequence[str]) -> dict[str, float]:
    found = fields.array(weights, "weights", [fields.labelled("criterion", criteria)])
    if not found.any():
        raise InputError("weights: at least one must be greater than 0")
    return dict(zip(criteria, found.tolist()))
