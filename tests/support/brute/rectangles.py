"""Rectangles whose corner and sides are numbers, or linear expressions."""

from fractions import Fraction
from typing import NamedTuple

AXES = X, Y = 0, 1


class Rectangle(NamedTuple):
    corner: tuple  # the lower left one
    sides: tuple

    def center(self, axis):
        return self.corner[axis] + Fraction(1, 2) * self.sides[axis]

    def end(self, axis):
        return self.corner[axis] + self.sides[axis]


def clearances(one, other):
    """By how much the one is left of, right of, below and above the other. They overlap if all are negative."""
    return [
        other.corner[X] - one.end(X),
        one.corner[X] - other.end(X),
        other.corner[Y] - one.end(Y),
        one.corner[Y] - other.end(Y),
    ]


def orientations(department):
    """The widths and heights that a department with given sides may have."""
    sides = department["width"], department["height"]
    may_turn = department.get("rotate", True) and "at" not in department
    return sorted({sides, sides[::-1]}) if may_turn else [sides]
